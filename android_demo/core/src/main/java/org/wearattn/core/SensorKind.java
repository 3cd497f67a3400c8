package org.wearattn.core;

/** The three-axis sensors of a phone or watch. The first that is used gives the clock. */
public enum SensorKind {
  ACC("acc", "accelerometer"),
  LINACC("linacc", "linear acceleration sensor"),
  GRAVITY("gravity", "gravity sensor"),
  GYRO("gyro", "gyroscope"),
  MAG("mag", "magnetometer");

  /** As in a channel's name, and as a person calls it. */
  public final String prefix, title;

  SensorKind(String prefix, String title) {
    this.prefix = prefix;
    this.title = title;
  }
}
