package org.wearattn.core;

import java.util.Arrays;
import java.util.EnumSet;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Makes rows from sensors that report apart, by interpolating onto the first one's timestamps. */
public final class SensorJoin {
  private static final Pattern CHANNEL = Pattern.compile("(?:(.*)_)?([a-z]+)_([xyz])");
  private static final double MOST_STEP_S = 0.25;
  // A sensor that has stopped must not make the others pile up.
  private static final int MOST_WAITING = 4096;

  /** The sensors that the channels need. */
  public final SensorKind[] kinds;

  private final SampleQueue[] queues = new SampleQueue[SensorKind.values().length];
  private final int[] kindOf, axisOf;
  private final float[] row;
  private final RowSink sink;

  public SensorJoin(String[] channels, RowSink sink) throws ModelException {
    this.sink = sink;
    kindOf = new int[channels.length];
    axisOf = new int[channels.length];
    row = new float[channels.length];
    EnumSet<SensorKind> used = EnumSet.noneOf(SensorKind.class);
    String position = null;
    for (int c = 0; c < channels.length; c++) {
      Matcher name = CHANNEL.matcher(channels[c]);
      SensorKind kind = name.matches() ? named(name.group(2)) : null;
      if (kind == null || (c > 0 && !String.valueOf(name.group(1)).equals(position))) {
        throw new ModelException(
            "Expected the motion sensors of one device; this model reads "
                + Arrays.toString(channels)
                + ". Train it with --channels for one body position.");
      }
      position = String.valueOf(name.group(1));
      used.add(kind);
      kindOf[c] = kind.ordinal();
      axisOf[c] = name.group(3).charAt(0) - 'x';
      queues[kind.ordinal()] = new SampleQueue(3);
    }
    kinds = used.toArray(new SensorKind[0]);
  }

  /** Takes x, y and z in Android's units and signs. Sensors may come in any order and in batches. */
  public void push(SensorKind kind, double timeS, float[] xyz) {
    SampleQueue queue = queues[kind.ordinal()], lead = queues[kinds[0].ordinal()];
    if (queue == null || !SampleQueue.finite(timeS, xyz, 3)) return;
    if (queue.size() > 0 && timeS <= queue.time(queue.size() - 1)) return;
    if (queue.size() == MOST_WAITING) queue.drop(1);
    queue.add(timeS, xyz);
    while (lead.size() > 0 && othersHaveReached(lead.time(0))) {
      if (fill(lead.time(0))) sink.push(lead.time(0), row);
      lead.drop(1);
    }
  }

  public void clear() {
    for (SensorKind kind : kinds) queues[kind.ordinal()].drop(queues[kind.ordinal()].size());
  }

  private boolean othersHaveReached(double timeS) {
    for (SensorKind kind : kinds) {
      SampleQueue queue = queues[kind.ordinal()];
      if (queue.size() == 0 || queue.time(queue.size() - 1) < timeS) return false;
    }
    return true;
  }

  /** False where a sensor had not started, or had dropped out. */
  private boolean fill(double timeS) {
    for (int c = 0; c < row.length; c++) {
      SampleQueue queue = queues[kindOf[c]];
      queue.dropBefore(timeS);
      if (queue.time(0) == timeS) {
        row[c] = queue.value(0, axisOf[c]);
      } else if (queue.time(0) < timeS && queue.time(1) - queue.time(0) <= MOST_STEP_S) {
        row[c] = queue.between(0, axisOf[c], timeS);
      } else {
        return false;
      }
    }
    return true;
  }

  private static SensorKind named(String prefix) {
    for (SensorKind kind : SensorKind.values()) if (kind.prefix.equals(prefix)) return kind;
    return null;
  }
}
