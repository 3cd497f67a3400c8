package org.wearattn.core;

import java.util.Arrays;
import org.json.JSONArray;
import org.json.JSONException;
import org.json.JSONObject;

/** The key `unknown` of model.json. docs/formats.md defines it. Use it on one thread. */
final class UnknownRule {
  private final int frame;
  private final double stillBelow, quietBelow, far;
  private final double[] channels, swaying, statistics, squares;
  private final double[][] whitening, centres;

  UnknownRule(JSONObject rule) throws JSONException {
    frame = rule.getInt("frame_samples");
    stillBelow = rule.getDouble("still_below");
    quietBelow = rule.getDouble("quiet_below");
    far = rule.getDouble("far");
    channels = ModelDescription.numbers(rule.getJSONArray("channels"));
    swaying = ModelDescription.numbers(rule.getJSONArray("swaying"));
    whitening = rows(rule.getJSONArray("whitening"));
    centres = rows(rule.getJSONArray("centres"));
    statistics = new double[whitening.length];
    squares = new double[centres.length];
  }

  /** Whether a window, of rows that have {@code width} values, is unlike all classes. */
  boolean isStrange(float[] window, int width) {
    for (int i = 0; i < channels.length; i++) describe(window, width, (int) channels[i], 3 * i);
    double movement = 0;
    for (double index : swaying) movement = Math.max(movement, statistics[(int) index]);
    if (movement < Math.max(stillBelow, quietBelow)) return movement < stillBelow;
    Arrays.fill(squares, 0);
    for (int i = 0; i < whitening.length; i++) {
      double[] row = whitening[i];
      double coordinate = 0;
      for (int k = 0; k < row.length; k++) coordinate += row[k] * statistics[i + 1 - row.length + k];
      for (int k = 0; k < centres.length; k++) squares[k] += Math.pow(coordinate - centres[k][i], 2);
    }
    for (double square : squares) if (square <= far) return false;
    return true;
  }

  /** Writes a channel's level, sway and roughness, from {@code at} on. */
  private void describe(float[] window, int width, int channel, int at) {
    int frames = window.length / width / frame;
    double mean = 0, meanSquare = 0, roughness = 0;
    for (int first = 0; first < frames * frame; first += frame) {
      double level = 0;
      for (int t = first; t < first + frame; t++) {
        level += window[t * width + channel] / (double) frame;
        if (t > first) roughness += Math.abs(window[t * width + channel] - window[(t - 1) * width + channel]);
      }
      mean += level / frames;
      meanSquare += level * level / frames;
    }
    statistics[at] = mean;
    statistics[at + 1] = Math.pow(Math.sqrt(Math.max(meanSquare - mean * mean, 0)) + 1e-3, 0.25);
    statistics[at + 2] = Math.pow(roughness / (frames * (frame - 1)) + 1e-3, 0.25);
  }

  private static double[][] rows(JSONArray array) throws JSONException {
    double[][] rows = new double[array.length()][];
    for (int i = 0; i < rows.length; i++) rows[i] = ModelDescription.numbers(array.getJSONArray(i));
    return rows;
  }
}
