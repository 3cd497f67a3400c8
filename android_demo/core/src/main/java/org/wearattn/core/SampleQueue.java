package org.wearattn.core;

/** A ring of timestamped rows. It allocates only while it grows. */
final class SampleQueue {
  private final int width;
  private double[] times = new double[64];
  private float[] values;
  private int head, size;

  SampleQueue(int width) {
    this.width = width;
    values = new float[times.length * width];
  }

  int size() {
    return size;
  }

  double time(int index) {
    return times[(head + index) % times.length];
  }

  float value(int index, int column) {
    return values[(head + index) % times.length * width + column];
  }

  float between(int index, int column, double time) {
    double share = (time - time(index)) / (time(index + 1) - time(index));
    return (float) ((1 - share) * value(index, column) + share * value(index + 1, column));
  }

  /** The mean under a triangle that reaches {@code reach} samples to either side. */
  double filtered(int index, int column, double reach) {
    double sum = 0, total = 0;
    for (int offset = -(int) reach; offset <= reach; offset++) {
      double weight = 1 - Math.abs(offset) / reach;
      sum += weight * value(Math.max(0, Math.min(index + offset, size - 1)), column);
      total += weight;
    }
    return sum / total;
  }

  void add(double time, float[] row) {
    if (size == times.length) grow();
    int at = (head + size++) % times.length;
    times[at] = time;
    System.arraycopy(row, 0, values, at * width, width);
  }

  void drop(int count) {
    head = (head + count) % times.length;
    size -= count;
  }

  /** Keeps the last sample at or before {@code time}, and all later ones. */
  void dropBefore(double time) {
    while (size > 1 && time(1) <= time) drop(1);
  }

  private void grow() {
    double[] moreTimes = new double[2 * size];
    float[] moreValues = new float[2 * size * width];
    for (int i = 0; i < size; i++) {
      moreTimes[i] = time(i);
      System.arraycopy(values, (head + i) % size * width, moreValues, i * width, width);
    }
    times = moreTimes;
    values = moreValues;
    head = 0;
  }

  static boolean finite(double time, float[] row, int width) {
    double sum = time;
    for (int c = 0; c < width; c++) sum += row[c];
    return !Double.isNaN(sum) && !Double.isInfinite(sum);
  }
}
