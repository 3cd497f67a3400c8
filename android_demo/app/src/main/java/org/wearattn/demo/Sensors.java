package org.wearattn.demo;

import android.content.Context;
import android.hardware.Sensor;
import android.hardware.SensorEvent;
import android.hardware.SensorEventListener;
import android.hardware.SensorManager;
import android.os.Handler;
import org.wearattn.core.ModelException;
import org.wearattn.core.SensorKind;

/** Listens to the device's sensors. Their axes stay put when the screen rotates. */
abstract class Sensors implements SensorEventListener {
  /** Recording and the live screen ask for the same rate, so that both see the same filtering. */
  static final double RATE_HZ = 100;

  private static final SensorKind[] KINDS = SensorKind.values();
  // In the order of KINDS.
  private static final int[] TYPES = {
    Sensor.TYPE_ACCELEROMETER,
    Sensor.TYPE_LINEAR_ACCELERATION,
    Sensor.TYPE_GRAVITY,
    Sensor.TYPE_GYROSCOPE,
    Sensor.TYPE_MAGNETIC_FIELD
  };

  private final SensorManager manager;

  Sensors(Context context) {
    manager = (SensorManager) context.getSystemService(Context.SENSOR_SERVICE);
  }

  abstract void onSample(SensorKind kind, long timestampNanos, float[] values);

  final boolean has(SensorKind kind) {
    return manager.getDefaultSensor(TYPES[kind.ordinal()]) != null;
  }

  final void listen(SensorKind[] kinds, double rateHz, Handler thread) throws ModelException {
    for (SensorKind kind : kinds) {
      Sensor sensor = manager.getDefaultSensor(TYPES[kind.ordinal()]);
      if (sensor == null || !manager.registerListener(this, sensor, (int) (1e6 / rateHz), thread)) {
        unlisten();
        throw new ModelException(
            "This device has no working " + kind.title + ". Train with --channels for those it has.");
      }
    }
  }

  final void unlisten() {
    manager.unregisterListener(this);
  }

  @Override
  public final void onSensorChanged(SensorEvent event) {
    for (int i = 0; i < TYPES.length; i++) {
      if (TYPES[i] == event.sensor.getType()) onSample(KINDS[i], event.timestamp, event.values);
    }
  }

  @Override
  public final void onAccuracyChanged(Sensor sensor, int accuracy) {}
}
