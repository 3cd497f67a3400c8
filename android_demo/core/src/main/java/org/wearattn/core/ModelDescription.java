package org.wearattn.core;

import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.List;
import org.json.JSONArray;
import org.json.JSONException;
import org.json.JSONObject;

/** The model.json that every exported .tflite carries. */
public final class ModelDescription {
  public static final String UNKNOWN = "unknown";
  private static final int FORMAT_VERSION = 1;
  private static final String DAMAGED = "The .tflite is damaged or cut short. Copy it again.";

  public final String model, quantization;
  /** Where the device is worn, or null. */
  public final String placement;
  public final String[] labels, channels, sensors;
  public final double rateHz;
  public final int windowSamples, hopSamples;
  public final boolean streaming;
  /** Below this probability the answer is {@link #unsureLabel}; 0 if the model always answers. */
  public final double unknownBelow;
  /** {@link #UNKNOWN}, unless a class has that name. */
  public final String unsureLabel;
  /** Null unless the model was trained with --events. */
  public final EventRule events;
  /** How many samples lie between two steps of attention or evidence; 0 if the model does not say. */
  public final int attentionStride;
  /** How many parts the evidence has; 0 if the model gives none. */
  public final int evidenceParts;

  /** Null unless the export has them. */
  final UnknownRule unknown;
  final SteadyRule steady;
  /** The index of the background among the labels, or else the one after them, for unknown. */
  final int noneOfThese;
  final double[] goldenOutput;
  final double goldenTolerance;
  private final double[] goldenCenter, goldenScale;
  private final int attentionField;

  public static ModelDescription read(ByteBuffer tflite) throws ModelException {
    Metadata metadata = new Metadata(tflite);
    if (!metadata.isTflite()) {
      throw new ModelException("Expected a .tflite model; this is another kind of file.");
    }
    try {
      String text = metadata.entry("wearattn");
      if (text == null) {
        throw new ModelException(
            "Expected a model written by `wearattn export --tflite`; this one does not say which"
                + " labels, channels and rate it has.");
      }
      JSONObject about = new JSONObject(text);
      // Both keys came in one release, so one damaged key cannot pass a file off as older.
      boolean checked = about.has("sha256") || about.has("kind");
      if (checked && !metadata.matchesChecksum(about.getString("sha256"))) {
        throw new ModelException(DAMAGED);
      }
      return new ModelDescription(about);
    } catch (IndexOutOfBoundsException | JSONException e) {
      throw new ModelException(DAMAGED);
    }
  }

  private ModelDescription(JSONObject about) throws JSONException, ModelException {
    if (about.getInt("format_version") > FORMAT_VERSION
        || about.getInt("resampler") > Resampler.VERSION) {
      throw new ModelException("A newer wearattn wrote this model: build the app from that release.");
    }
    if (about.has("locating") || !about.optString("kind", "windows").equals("windows")) {
      throw new ModelException(
          "Expected a model of windows; this one gives orders. Train the default on the labels that"
              + " `wearattn locate` writes with it.");
    }
    model = about.getString("model");
    quantization = about.getString("quantization");
    placement = about.isNull("placement") ? null : about.getString("placement");
    labels = strings(about.getJSONArray("labels"));
    channels = strings(about.getJSONArray("channels"));
    sensors = strings(about.getJSONArray("sensors"));
    rateHz = about.getDouble("rate_hz");
    windowSamples = about.getInt("window_samples");
    hopSamples = about.getInt("hop_samples");
    streaming = about.has("streaming");
    unknownBelow = about.optDouble("unknown_below", 0);
    List<String> names = Arrays.asList(labels);
    String unsure = names.contains(UNKNOWN) ? "(rejected)" : UNKNOWN;
    while (names.contains(unsure)) unsure = "(" + unsure + ")";
    unsureLabel = unsure;
    unknown = about.has("unknown") ? new UnknownRule(about.getJSONObject("unknown")) : null;
    steady = about.has("steady") ? new SteadyRule(about.getJSONObject("steady")) : null;
    int background = about.isNull("background") ? -1 : names.indexOf(about.getString("background"));
    noneOfThese = background < 0 ? labels.length : background;
    events = about.has("events") ? new EventRule(about.getJSONObject("events")) : null;
    JSONObject steps = about.optJSONObject("time_attention");
    attentionStride = steps == null ? 0 : steps.getInt("stride");
    attentionField = steps == null ? 0 : steps.getInt("field");
    JSONArray parts = about.optJSONArray("evidence_parts");
    evidenceParts = parts == null ? 0 : parts.length();
    JSONObject golden = about.getJSONObject("golden");
    goldenCenter = numbers(golden.getJSONArray("center"));
    goldenScale = numbers(golden.getJSONArray("scale"));
    goldenTolerance = golden.getDouble("tolerance");
    goldenOutput = numbers(golden.getJSONObject("outputs").getJSONArray("probabilities"));
  }

  /** The index of the most probable label. */
  public int likeliest(float[] probabilities) {
    int best = 0;
    for (int i = 1; i < labels.length; i++) if (probabilities[i] > probabilities[best]) best = i;
    return best;
  }

  /** The sample of the window on which a step of the evidence is centred. */
  public float middleOf(int step) {
    return step * attentionStride + (attentionField - 1) / 2f;
  }

  /** Which of the time attention's steps is centred nearest to a sample of the window. */
  public int stepOf(int sample, int steps) {
    if (attentionStride == 0) return sample * steps / windowSamples;
    long step = Math.round((sample - (attentionField - 1) / 2.0) / attentionStride);
    return (int) Math.max(0, Math.min(steps - 1, step));
  }

  float[] goldenWindow() {
    float[] window = new float[windowSamples * channels.length];
    for (int i = 0; i < window.length; i++) {
      int t = i / channels.length, c = i % channels.length;
      window[i] = (float) (goldenCenter[c] + goldenScale[c] * Math.sin(0.05 * (c % 7 + 1) * t + c));
    }
    return window;
  }

  private static String[] strings(JSONArray array) throws JSONException {
    String[] values = new String[array.length()];
    for (int i = 0; i < values.length; i++) values[i] = array.getString(i);
    return values;
  }

  static double[] numbers(JSONArray array) throws JSONException {
    double[] values = new double[array.length()];
    for (int i = 0; i < values.length; i++) values[i] = array.getDouble(i);
    return values;
  }
}
