package org.wearattn.demo;

import static java.nio.file.StandardCopyOption.REPLACE_EXISTING;
import static org.junit.Assert.assertEquals;
import static org.junit.Assert.assertNotNull;
import static org.junit.Assert.assertTrue;
import static org.robolectric.Shadows.shadowOf;

import android.app.Activity;
import android.app.Application;
import android.content.Intent;
import android.content.pm.PackageManager;
import android.graphics.Bitmap;
import android.graphics.Canvas;
import android.hardware.Sensor;
import android.hardware.SensorEvent;
import android.hardware.SensorManager;
import android.net.Uri;
import android.os.Handler;
import android.os.Looper;
import android.view.View;
import android.view.ViewGroup;
import android.widget.Button;
import android.widget.EditText;
import android.widget.TextView;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Collectors;
import org.junit.rules.ExternalResource;
import org.robolectric.Robolectric;
import org.robolectric.RuntimeEnvironment;
import org.robolectric.android.controller.ActivityController;
import org.robolectric.android.controller.ServiceController;
import org.robolectric.shadows.SensorEventBuilder;
import org.robolectric.shadows.ShadowActivity;
import org.robolectric.shadows.ShadowLooper;
import org.robolectric.shadows.ShadowSensor;
import org.robolectric.shadows.ShadowSensorManager;
import org.wearattn.core.Replay;
import org.wearattn.core.SensorKind;

/** Works the app as a user does, and plays the parts of Android that Robolectric leaves out. */
final class App extends ExternalResource {
  static final String WATCH = "w192dp-h192dp-small-notlong-round-watch-xhdpi";

  final Sensor accelerometer = ShadowSensor.newInstance(Sensor.TYPE_ACCELEROMETER);
  final Sensor gyroscope = ShadowSensor.newInstance(Sensor.TYPE_GYROSCOPE);
  final Application application = RuntimeEnvironment.getApplication();
  final ShadowSensorManager sensors = shadowOf(application.getSystemService(SensorManager.class));
  ActivityController<MainActivity> activity;
  ServiceController<RecordService> service;

  @Override
  protected void before() {
    sensors.addSensor(accelerometer);
    sensors.addSensor(gyroscope);
  }

  @Override
  protected void after() {
    if (service != null) stopService();
    close();
  }

  void open() {
    activity = Robolectric.buildActivity(MainActivity.class).setup();
    settle();
  }

  void close() {
    Looper worker = looper("model");
    activity.pause().stop().destroy();
    join(worker);
  }

  /** Taps the button, and runs the service if the app starts or stops it. */
  void tap(String text) {
    Button button = button(text);
    assertNotNull(text + " is not among: " + text(), button);
    assertTrue(text + " is disabled", button.isEnabled());
    button.performClick();
    settle();
  }

  Button button(String text) {
    return views(Button.class).stream().filter(b -> text.contentEquals(b.getText())).findAny().orElse(null);
  }

  void type(String subject, String label) {
    views(EditText.class).get(0).setText(subject);
    views(EditText.class).get(1).setText(label);
  }

  /** Chooses one of the prepared models in the file picker. */
  void pick(String name) throws IOException {
    tap("Model");
    tap("Load a .tflite");
    Intent asked = shadowOf(activity.get()).getNextStartedActivityForResult().intent;
    assertEquals(Intent.ACTION_OPEN_DOCUMENT, asked.getAction());
    Uri uri = Uri.parse("content://downloads/" + name);
    byte[] content = Files.readAllBytes(Replay.FOLDER.resolve(name + ".tflite"));
    shadowOf(application.getContentResolver())
        .registerInputStreamSupplier(uri, () -> new ByteArrayInputStream(content));
    activity.pause();
    shadowOf(activity.get()).receiveResult(asked, Activity.RESULT_OK, new Intent().setData(uri));
    activity.resume();
    settle();
  }

  /** As `adb push` does. Then loads the file. */
  void push(String name) throws IOException {
    Path folder = application.getExternalFilesDir(null).toPath();
    Files.copy(Replay.FOLDER.resolve(name + ".tflite"), folder.resolve("model.tflite"), REPLACE_EXISTING);
    tap("Model");
    tap("Load from adb");
  }

  /** Closes the permission dialog with these answers: none if it is interrupted. */
  void answerDialog(int... answers) {
    ShadowActivity.PermissionsRequest asked = shadowOf(activity.get()).getLastRequestedPermission();
    if (Arrays.equals(answers, new int[] {PackageManager.PERMISSION_GRANTED})) {
      shadowOf(application).grantPermissions(asked.requestedPermissions);
    }
    String[] permissions = Arrays.copyOf(asked.requestedPermissions, answers.length);
    Intent result =
        new Intent()
            .putExtra("android.content.pm.extra.REQUEST_PERMISSIONS_NAMES", permissions)
            .putExtra("android.content.pm.extra.REQUEST_PERMISSIONS_RESULTS", answers);
    activity.pause();
    shadowOf(activity.get())
        .internalCallDispatchActivityResult(
            "@android:requestPermissions:", asked.requestCode, Activity.RESULT_OK, result);
    activity.resume();
    settle();
    pass(Duration.ofSeconds(1));
  }

  /** Plays a prepared recording to whatever listens, on the thread that the app listens on. */
  void play(String recording) throws IOException {
    play(recording, Double.POSITIVE_INFINITY);
  }

  void play(String recording, double untilS) throws IOException {
    play(recording, Double.NEGATIVE_INFINITY, untilS);
  }

  void play(String recording, double afterS, double untilS) throws IOException {
    List<SensorEvent> events = new ArrayList<>();
    Replay.play(
        recording,
        (kind, nanos, values) -> {
          if (nanos / 1e9 <= afterS || nanos / 1e9 > untilS) return;
          Sensor sensor = kind == SensorKind.ACC ? accelerometer : gyroscope;
          events.add(
              SensorEventBuilder.newBuilder().setSensor(sensor).setTimestamp(nanos).setValues(values).build());
        });
    Handler thread = new Handler(looper(service == null ? "model" : "record"));
    CompletableFuture.runAsync(
            () -> events.forEach(event -> sensors.sendSensorEventToListeners(event, event.sensor)),
            thread::post)
        .join();
    settle();
  }

  /** Lets time pass on the app's clock, which otherwise stands still. */
  void pass(Duration time) {
    shadowOf(Looper.getMainLooper()).idleFor(time);
    settle();
  }

  /** The text of all views in sight. */
  String text() {
    return views(TextView.class).stream().map(TextView::getText).collect(Collectors.joining("\n"));
  }

  /** What the live screen paints. */
  Painted painted() {
    Painted painted = new Painted();
    views(LiveView.class).get(0).draw(painted);
    return painted;
  }

  void screenshot(String name) throws IOException {
    View window = activity.get().getWindow().getDecorView();
    Bitmap picture = Bitmap.createBitmap(window.getWidth(), window.getHeight(), Bitmap.Config.ARGB_8888);
    // The live screen learns its height as it draws, and is laid out again for the next frame.
    window.draw(new Canvas(picture));
    settle();
    window.draw(new Canvas(picture));
    try (OutputStream file = Files.newOutputStream(Replay.FOLDER.resolve(name + ".png"))) {
      picture.compress(Bitmap.CompressFormat.PNG, 100, file);
    }
  }

  <T> List<T> views(Class<T> type) {
    List<T> found = new ArrayList<>();
    collect(activity.get().getWindow().getDecorView(), type, found);
    return found;
  }

  /** Waits until the app's threads have nothing to do. */
  void settle() {
    for (Intent intent; (intent = shadowOf(application).getNextStartedService()) != null; ) {
      if (service == null) service = Robolectric.buildService(RecordService.class, intent).create();
      service.get().onStartCommand(intent, 0, 1);
    }
    boolean stopped = shadowOf(application).getNextStoppedService() != null;
    if (service != null && (stopped || shadowOf(service.get()).isStoppedBySelf())) stopService();
    shadowOf(looper("model")).idle();
    shadowOf(Looper.getMainLooper()).idle();
  }

  private void stopService() {
    Looper writer = looper("record");
    service.destroy();
    service = null;
    join(writer);
  }

  private static void join(Looper looper) {
    try {
      looper.getThread().join();
    } catch (InterruptedException e) {
      throw new AssertionError(e);
    }
  }

  private static Looper looper(String name) {
    return ShadowLooper.getAllLoopers().stream()
        .filter(looper -> looper.getThread().isAlive() && looper.getThread().getName().equals(name))
        .findAny()
        .orElseThrow();
  }

  private static <T> void collect(View view, Class<T> type, List<T> found) {
    if (view.getVisibility() != View.VISIBLE) return;
    if (type.isInstance(view)) found.add(type.cast(view));
    if (view instanceof ViewGroup group) {
      for (int i = 0; i < group.getChildCount(); i++) collect(group.getChildAt(i), type, found);
    }
  }
}
