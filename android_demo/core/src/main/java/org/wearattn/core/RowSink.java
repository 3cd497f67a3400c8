package org.wearattn.core;

/** Takes timestamped rows. The array is reused: copy what you keep. */
public interface RowSink {
  void push(double timeS, float[] row);
}
