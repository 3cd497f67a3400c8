package org.wearattn.core;

import org.json.JSONException;
import org.json.JSONObject;

/** The key `steady` of model.json. docs/formats.md defines it. */
final class SteadyRule {
  private final double[] fading, fresh;
  private final double power, odds;

  SteadyRule(JSONObject rule) throws JSONException {
    fading = ModelDescription.numbers(rule.getJSONArray("fading"));
    fresh = ModelDescription.numbers(rule.getJSONArray("fresh"));
    power = rule.getDouble("power");
    odds = rule.getDouble("odds");
  }

  /**
   * Moves the belief in each label, and last in unknown, and returns the index of the highest.
   *
   * @param rejectedAs the index that the window got in place of its likeliest label, or -1
   */
  int update(double[] belief, boolean isFirst, float[] probabilities, int rejectedAs) {
    double highest = 0, total = 0;
    for (float probability : probabilities) highest = Math.max(highest, probability);
    int best = 0;
    for (int i = 0; i < belief.length; i++) {
      double support = i < probabilities.length ? Math.pow(probabilities[i] / highest, power) : 1 / odds;
      if (i == rejectedAs) support = odds;
      belief[i] = isFirst ? support : support * (belief[i] * (1 - fading[i]) + fresh[i]);
      total += belief[i];
      if (belief[i] > belief[best]) best = i;
    }
    for (int i = 0; i < belief.length; i++) belief[i] /= total;
    return best;
  }
}
