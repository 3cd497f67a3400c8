package org.wearattn.core;

/** Puts timestamped rows on a uniform grid: version 1 of the resampler in docs/formats.md. */
public final class Resampler implements RowSink {
  public static final int VERSION = 1;
  /** A clock that goes back by more than this has started again. */
  static final double JUMP_S = 1;
  private static final double SNAP = 0.01;

  /** Takes row {@code index} of a grid. The index is 0 where the grid starts anew. */
  public interface Listener {
    void onRow(double originS, long index, float[] row);
  }

  private final double rateHz;
  private final Listener listener;
  // Its times are positions: periods since the origin.
  private final SampleQueue kept;
  private final float[] row;
  private double originS, lastS = Double.NEGATIVE_INFINITY;
  private long next;

  public Resampler(double rateHz, int channels, Listener listener) {
    this.rateHz = rateHz;
    this.listener = listener;
    kept = new SampleQueue(channels);
    row = new float[channels];
  }

  /** A row that is not finite is ignored, as is a late one, unless the clock has started again. */
  @Override
  public void push(double timeS, float[] values) {
    boolean restarts = lastS - timeS > Math.max(JUMP_S, 3 / rateHz);
    if ((timeS <= lastS && !restarts) || !SampleQueue.finite(timeS, values, row.length)) return;
    if (restarts || timeS - lastS > Math.max(0.25, 3 / rateHz)) {
      finish();
      originS = timeS;
      next = 0;
    }
    lastS = timeS;
    double position = (timeS - originS) * rateHz, nearest = Math.rint(position);
    if (Math.abs(position - nearest) <= SNAP) position = nearest;
    kept.add(position, values);
    emitBefore((long) position);
  }

  /** Gives the row that was waiting for look-ahead. The next sample starts a new grid. */
  public void finish() {
    if (kept.size() > 0) emitBefore((long) kept.time(kept.size() - 1) + 1);
    kept.drop(kept.size());
    lastS = Double.NEGATIVE_INFINITY;
  }

  private void emitBefore(long stop) {
    for (; next < stop; next++) {
      kept.dropBefore(next - 1);
      int before = 0, last = kept.size() - 1;
      while (before < last && kept.time(before + 1) <= next) before++;
      boolean sparse = before < last && kept.time(before + 1) - kept.time(before) >= 1;
      for (int c = 0; c < row.length; c++) {
        row[c] = sparse ? kept.between(before, c, next) : filtered(c);
      }
      listener.onRow(originS, next, row);
    }
  }

  private float filtered(int channel) {
    double sum = 0, total = 0;
    for (int i = 0; i < kept.size(); i++) {
      double weight = Math.max(0, 1 - Math.abs(kept.time(i) - next));
      sum += weight * kept.value(i, channel);
      total += weight;
    }
    return (float) (sum / total);
  }
}
