package org.wearattn.core;

/** From sensor events to activities, as `wearattn predict` computes them. Use it on one thread. */
public final class Recognizer {
  public interface Listener {
    /** The classifier holds the probabilities. {@code window} is reused: copy what you keep. */
    void onActivity(String label, double endS, float[] window);
  }

  private final SensorJoin join;
  private final Resampler resampler;

  public Recognizer(final Classifier classifier, final Listener listener) throws ModelException {
    final ModelDescription about = classifier.description;
    final WindowBuffer buffer = new WindowBuffer(about.windowSamples, about.channels.length);
    Resampler.Listener windows =
        new Resampler.Listener() {
          @Override
          public void onRow(double originS, long index, float[] row) {
            if (index == 0) {
              classifier.reset();
              buffer.fill(row);
            }
            buffer.add(row);
            long rows = index + 1;
            if (!classifier.isDue(rows)) return;
            float[] window = buffer.window();
            classifier.run(window);
            if (rows < about.windowSamples) return;
            String label = about.labelOf(classifier.probabilities);
            listener.onActivity(label, originS + rows / about.rateHz, window);
          }
        };
    resampler = new Resampler(about.rateHz, about.channels.length, windows);
    join = new SensorJoin(about.channels, resampler);
  }

  /** The sensors to listen to. */
  public SensorKind[] sensors() {
    return join.kinds.clone();
  }

  /** Takes a SensorEvent's timestamp and values. After a gap it waits for a whole new window. */
  public void push(SensorKind kind, long timestampNanos, float[] values) {
    join.push(kind, timestampNanos / 1e9, values);
  }

  /** Ends the recording, as on a pause. */
  public void finish() {
    join.clear();
    resampler.finish();
  }
}
