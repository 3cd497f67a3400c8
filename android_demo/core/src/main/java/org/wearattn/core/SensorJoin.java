package org.wearattn.core;

import java.util.Arrays;
import java.util.EnumSet;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Makes rows from sensors that report apart, by interpolating onto the first one's timestamps.
 * A faster sensor is filtered first, as wearattn does when it joins files. */
public final class SensorJoin {
  private static final Pattern CHANNEL = Pattern.compile("(?:(.*)_)?([a-z]+)_([xyz])");
  private static final double MOST_STEP_S = 0.25;
  private static final double FASTER = 1.5;
  // A sensor that has stopped must not make the others pile up.
  private static final int MOST_WAITING = 4096;

  /** The sensors that the channels need. */
  public final SensorKind[] kinds;

  private final SampleQueue[] queues = new SampleQueue[SensorKind.values().length];
  /** For each sensor, the sum of its steps in time, and how many those are. */
  private final double[] stepsS = new double[queues.length], steps = new double[queues.length];
  private final double[] lastS = new double[queues.length];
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
    clear();
  }

  /** Takes x, y and z in Android's units and signs. Sensors may come in any order and in batches. */
  public void push(SensorKind kind, double timeS, float[] xyz) {
    SampleQueue queue = queues[kind.ordinal()], lead = queues[kinds[0].ordinal()];
    if (queue == null || !SampleQueue.finite(timeS, xyz, 3)) return;
    // An accelerometer feels gravity, so it reads this only when it is asleep or off.
    if (kind == SensorKind.ACC && xyz[0] == 0 && xyz[1] == 0 && xyz[2] == 0) return;
    double stepS = timeS - lastS[kind.ordinal()];
    if (stepS < -Resampler.JUMP_S) {
      clear();
    } else if (stepS <= 0) {
      return;
    } else if (stepS <= MOST_STEP_S) {
      stepsS[kind.ordinal()] += stepS;
      steps[kind.ordinal()]++;
    }
    lastS[kind.ordinal()] = timeS;
    if (queue.size() == MOST_WAITING) queue.drop(1);
    queue.add(timeS, xyz);
    while (lead.size() > 0 && othersHaveReached(lead.time(0))) {
      if (fill(lead.time(0))) sink.push(lead.time(0), row);
      lead.drop(1);
    }
  }

  public void clear() {
    for (SensorKind kind : kinds) queues[kind.ordinal()].drop(queues[kind.ordinal()].size());
    Arrays.fill(lastS, Double.NEGATIVE_INFINITY);
  }

  /** How many times as fast as the first a sensor is; 1 unless that calls for the filter. */
  private double ratio(int kind) {
    int lead = kinds[0].ordinal();
    double ratio = stepsS[lead] / steps[lead] * steps[kind] / stepsS[kind];
    return ratio > FASTER ? ratio : 1;
  }

  private boolean othersHaveReached(double timeS) {
    for (SensorKind kind : kinds) {
      SampleQueue queue = queues[kind.ordinal()];
      // No ratio is known before each sensor has made a step.
      if (kinds.length > 1 && steps[kind.ordinal()] == 0) return false;
      int last = queue.size() - (int) Math.ceil(ratio(kind.ordinal()));
      if (last < 0 || queue.time(last) < timeS) return false;
    }
    return true;
  }

  /** False where a sensor had not started, or had dropped out. */
  private boolean fill(double timeS) {
    for (int c = 0; c < row.length; c++) {
      SampleQueue queue = queues[kindOf[c]];
      double ratio = ratio(kindOf[c]);
      int before = 0;
      while (before + 1 < queue.size() && queue.time(before + 1) <= timeS) before++;
      // The filter still needs the samples just before.
      int needed = Math.min(before, (int) Math.ceil(ratio) - 1);
      queue.drop(before - needed);
      double value = queue.filtered(needed, axisOf[c], ratio), lateS = timeS - queue.time(needed);
      if (lateS != 0) {
        double stepS = queue.time(needed + 1) - queue.time(needed);
        if (lateS < 0 || stepS > MOST_STEP_S) return false;
        value += (queue.filtered(needed + 1, axisOf[c], ratio) - value) * lateS / stepS;
      }
      row[c] = (float) value;
    }
    return true;
  }

  private static SensorKind named(String prefix) {
    for (SensorKind kind : SensorKind.values()) if (kind.prefix.equals(prefix)) return kind;
    return null;
  }
}
