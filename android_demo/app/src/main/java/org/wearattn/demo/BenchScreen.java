package org.wearattn.demo;

import android.app.Activity;
import android.content.Intent;
import android.os.Build;
import android.view.View;
import android.widget.Button;
import android.widget.TextView;
import java.io.IOException;
import java.util.Locale;
import org.json.JSONException;
import org.json.JSONObject;
import org.wearattn.core.Benchmark;
import org.wearattn.core.ModelException;

/** Times the model on this device. */
final class BenchScreen extends Screen implements Worker.Job {
  private final Worker worker;
  private final Button start;
  private final TextView result;
  private volatile String json;

  BenchScreen(Activity activity, Worker worker) {
    super(activity, "Bench");
    this.worker = worker;
    start = button("Time the model");
    result = text("It takes three seconds, on one thread.");
    button("Share as JSON");
  }

  @Override
  public void onClick(View button) {
    if (button == start) {
      result.setText("Timing…");
      worker.post(result, this);
    } else if (json == null) {
      result.setText("Time the model first.");
    } else {
      Intent send = new Intent(Intent.ACTION_SEND).setType("text/plain");
      open(Intent.createChooser(send.putExtra(Intent.EXTRA_TEXT, json), "Share the timing"), -1);
    }
  }

  @Override
  public String run(Models models) throws IOException, JSONException, ModelException {
    JSONObject machine =
        new JSONObject()
            .put("cpu", Build.HARDWARE)
            .put("device", Build.MODEL)
            .put("architecture", Build.SUPPORTED_ABIS[0])
            .put("cores", Runtime.getRuntime().availableProcessors())
            .put("system", "Android " + Build.VERSION.RELEASE)
            .put("runtime", "LiteRT, from Java");
    JSONObject report = Benchmark.run(models.current(), models.name(), 3, machine);
    json = report.toString(2);
    JSONObject us = report.getJSONArray("models").getJSONObject(0).getJSONObject("latency_us");
    return String.format(
        Locale.ROOT,
        "%s\np50 %.0f µs\np90 %.0f µs\np99 %.0f µs",
        models.name(),
        us.getDouble("p50"),
        us.getDouble("p90"),
        us.getDouble("p99"));
  }
}
