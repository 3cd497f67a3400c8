package org.wearattn.demo;

import android.Manifest;
import android.app.Activity;
import android.app.AlertDialog;
import android.content.DialogInterface;
import android.content.Intent;
import android.content.SharedPreferences;
import android.os.Build;
import android.view.View;
import android.widget.Button;
import android.widget.EditText;
import android.widget.TextView;
import java.io.File;
import org.wearattn.core.TableWriter;

/** Starts and stops labelled recordings, and shares them. */
final class RecordScreen extends Screen implements Runnable, DialogInterface.OnClickListener {
  private final SharedPreferences remembered;
  private final EditText subject, label;
  private final Button toggle, share, delete;
  private final TextView status;

  RecordScreen(Activity activity) {
    super(activity, "Record");
    remembered = activity.getPreferences(Activity.MODE_PRIVATE);
    subject = field("subject", "Who wears it");
    label = field("label", "Activity");
    toggle = button("Start");
    status = text("");
    share = button("Share all");
    delete = button("Delete all");
  }

  @Override
  void show() {
    run();
  }

  @Override
  void hide() {
    column.removeCallbacks(this);
  }

  /** Refreshes the screen, twice a second. */
  @Override
  public void run() {
    boolean idle = !RecordService.isRecording();
    int count = Recordings.all(activity).length;
    toggle.setText(idle ? "Start" : "Stop");
    subject.setEnabled(idle);
    label.setEnabled(idle);
    share.setEnabled(idle && count > 0);
    delete.setEnabled(idle && count > 0);
    status.setText(RecordService.status() + "\nRecordings on this device: " + count);
    column.postDelayed(this, 500);
  }

  @Override
  public void onClick(View button) {
    if (button == share) {
      open(Intent.createChooser(Recordings.shareAll(activity), "Share the recordings"), -1);
    } else if (button == delete) {
      new AlertDialog.Builder(activity)
          .setMessage("Delete all recordings from this device?")
          .setPositiveButton("Delete", this)
          .setNegativeButton("Keep", null)
          .show();
    } else if (RecordService.isRecording()) {
      activity.stopService(new Intent(activity, RecordService.class));
    } else if (usable(subject) && usable(label)) {
      start(subject.getText().toString(), label.getText().toString());
    }
  }

  @Override
  public void onClick(DialogInterface dialog, int which) {
    for (File file : Recordings.all(activity)) file.delete();
  }

  private void start(String who, String what) {
    remembered.edit().putString("subject", who).putString("label", what).apply();
    Intent intent = new Intent(activity, RecordService.class);
    intent.putExtra("subject", who).putExtra("label", what);
    // The activity is in sight, so a plain start is allowed; the service then goes foreground.
    activity.startService(intent);
    if (Build.VERSION.SDK_INT >= 33) {
      activity.requestPermissions(new String[] {Manifest.permission.POST_NOTIFICATIONS}, 0);
    }
  }

  private static boolean usable(EditText field) {
    String fault = TableWriter.faultOf(field.getText().toString());
    field.setError(fault == null ? null : "Choose another name: " + fault + ".");
    return fault == null;
  }

  private EditText field(String key, String hint) {
    EditText field = new EditText(activity);
    field.setSingleLine();
    field.setHint(hint);
    field.setText(remembered.getString(key, ""));
    column.addView(field);
    return field;
  }
}
