package org.wearattn.demo;

import android.content.Context;
import android.os.Handler;
import android.os.HandlerThread;
import android.os.Looper;
import android.widget.TextView;
import java.io.IOException;
import org.json.JSONException;
import org.wearattn.core.ModelException;

/** The one thread that touches the model, so that the screen never waits for it. */
final class Worker {
  interface Job {
    /** Returns a text for the user. */
    String run(Models models) throws IOException, JSONException, ModelException;
  }

  final Handler handler;
  private final Handler screen = new Handler(Looper.getMainLooper());
  private final Models models;

  Worker(Context context) {
    HandlerThread thread = new HandlerThread("model");
    thread.start();
    handler = new Handler(thread.getLooper());
    models = new Models(context.getApplicationContext());
  }

  /** Shows the job's text, or why it failed, in {@code view} if there is one. */
  void post(final TextView view, final Job job) {
    handler.post(
        new Runnable() {
          @Override
          public void run() {
            final String text = outcomeOf(job);
            if (view == null) return;
            screen.post(
                new Runnable() {
                  @Override
                  public void run() {
                    view.setText(text);
                  }
                });
          }
        });
  }

  void quit() {
    handler.post(
        new Runnable() {
          @Override
          public void run() {
            models.close();
            handler.getLooper().quit();
          }
        });
  }

  private String outcomeOf(Job job) {
    try {
      return job.run(models);
    } catch (IOException | JSONException | ModelException | SecurityException e) {
      return e.getMessage();
    }
  }
}
