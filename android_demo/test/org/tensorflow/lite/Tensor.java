package org.tensorflow.lite;

/** The part of the runtime's Tensor that the core uses. */
public interface Tensor {
  int numBytes();
}
