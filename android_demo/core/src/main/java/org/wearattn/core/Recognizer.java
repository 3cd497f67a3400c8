package org.wearattn.core;

/** From sensor events to activities, as `wearattn predict` computes them. Use it on one thread. */
public final class Recognizer {
  public interface Listener {
    /** The classifier holds the probabilities. {@code window} is reused: copy what you keep. */
    void onActivity(String label, double endS, float[] window);
  }

  public interface EventListener {
    /** Comes just before the activity of the same window. */
    void onEvent(Event event);
  }

  private final Classifier classifier;
  private final ModelDescription about;
  private final Listener listener;
  private final EventListener eventListener;
  private final SensorJoin join;
  private final Resampler resampler;
  private final WindowBuffer buffer;
  private final float[] lastRow;
  /** A model of events gets this many copies of a stretch's first row before it. */
  private final int lead;
  private Trigger trigger;
  private final double[] belief;
  private double originS, confidence;
  /** The stretch's own rows, and all that went into the buffer. */
  private long rows, fed;

  public Recognizer(Classifier classifier, Listener listener) throws ModelException {
    this(classifier, listener, null);
  }

  /** {@code eventListener} hears from a model that was trained with --events. */
  public Recognizer(Classifier classifier, Listener listener, EventListener eventListener)
      throws ModelException {
    this.classifier = classifier;
    this.listener = listener;
    this.eventListener = eventListener;
    about = classifier.description;
    buffer = new WindowBuffer(about.windowSamples, about.channels.length);
    lastRow = new float[about.channels.length];
    belief = new double[about.labels.length + 1];
    lead = about.events == null ? 0 : (about.windowSamples - 1) / about.hopSamples * about.hopSamples;
    Resampler.Listener windows =
        new Resampler.Listener() {
          @Override
          public void onRow(double originS, long index, float[] row) {
            if (index == 0) start(originS, row);
            System.arraycopy(row, 0, lastRow, 0, lastRow.length);
            rows++;
            feed(row);
          }
        };
    resampler = new Resampler(about.rateHz, about.channels.length, windows);
    join = new SensorJoin(about.channels, resampler);
  }

  /** The sensors to listen to. */
  public SensorKind[] sensors() {
    return join.kinds.clone();
  }

  /** Takes a SensorEvent's timestamp and values. After a gap it starts anew. */
  public void push(SensorKind kind, long timestampNanos, float[] values) {
    join.push(kind, timestampNanos / 1e9, values);
  }

  /** Ends the recording, as on a pause. */
  public void finish() {
    join.clear();
    resampler.finish();
    endStretch();
  }

  private void start(double firstS, float[] row) {
    endStretch();
    originS = firstS;
    classifier.reset();
    buffer.fill(row);
    if (about.events != null) trigger = new Trigger(about.events);
    while (fed < lead) feed(row);
  }

  private void endStretch() {
    int tail = rows > 0 && about.events != null ? about.events.tailSamples : 0;
    for (int i = 0; i < tail; i++) feed(lastRow);
    rows = fed = 0;
  }

  private void feed(float[] row) {
    buffer.add(row);
    if (!classifier.isDue(++fed)) return;
    float[] window = buffer.window();
    classifier.run(window);
    if (fed < about.windowSamples) return;
    long end = fed - lead;
    if (trigger != null && trigger.push(classifier.probabilities) && eventListener != null) {
      eventListener.onEvent(eventAt(end));
    }
    listener.onActivity(labelOf(window), originS + end / about.rateHz, window);
  }

  private String labelOf(float[] window) {
    float[] probabilities = classifier.probabilities;
    int unknown = about.labels.length, code = about.likeliest(probabilities), rejectedAs = -1;
    confidence = probabilities[code];
    if (confidence < about.unknownBelow) code = rejectedAs = unknown;
    if (about.unknown != null && about.unknown.isStrange(window, about.channels.length)) {
      code = rejectedAs = about.noneOfThese;
    }
    if (about.steady != null) {
      code = about.steady.update(belief, fed == about.windowSamples, probabilities, rejectedAs);
      confidence = belief[code];
    }
    return code == unknown ? about.unsureLabel : about.labels[code];
  }

  /** Of the last activity: the highest probability, or in a steady export the belief in it. */
  public double confidence() {
    return confidence;
  }

  private Event eventAt(long end) {
    double firedS = (Math.min(end, rows) - 1) / about.rateHz;
    double endS = Math.min(Math.max(end / about.rateHz - about.events.lagS, 1 / about.rateHz), firedS);
    double startS = Math.max(endS - about.events.durationsS[trigger.label], 0);
    String label = about.labels[trigger.label];
    return new Event(label, originS + startS, originS + endS, trigger.confidence, originS + firedS);
  }
}
