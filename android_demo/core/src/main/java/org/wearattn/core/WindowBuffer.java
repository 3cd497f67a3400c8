package org.wearattn.core;

/** The latest rows of a grid. */
public final class WindowBuffer {
  private final float[] ring, window;
  private final int channels;
  private int oldest;

  public WindowBuffer(int samples, int channels) {
    this.channels = channels;
    ring = new float[samples * channels];
    window = new float[ring.length];
  }

  /** Starts anew, as if this row had always been there. */
  public void fill(float[] row) {
    for (int at = 0; at < ring.length; at += channels) add(row);
  }

  public void add(float[] row) {
    System.arraycopy(row, 0, ring, oldest, channels);
    oldest = (oldest + channels) % ring.length;
  }

  /** Row after row, oldest first. The array is reused. */
  public float[] window() {
    System.arraycopy(ring, oldest, window, 0, ring.length - oldest);
    System.arraycopy(ring, 0, window, ring.length - oldest, oldest);
    return window;
  }
}
