// For an Arduino Nano 33 BLE and a model of acc and gyro. Copy model.h into this folder.
#include <Arduino_LSM9DS1.h>
#include <TensorFlowLite.h>

#include "classifier.h"

static_assert(WEARATTN_CHANNEL_COUNT == 6, "This sketch reads acc_x to gyro_z.");

static wearattn::Classifier classifier;
static const unsigned long kPeriodUs = 1e6f / WEARATTN_RATE_HZ;
static unsigned long due_us;
static float sums[6];
static int count;

void setup() {
  Serial.begin(115200);
  while (!IMU.begin() || !classifier.Begin()) {
    Serial.println("The sensor or the model's self-test failed.");
    delay(60000);
  }
  due_us = micros() + kPeriodUs;
}

void loop() {
  if (IMU.accelerationAvailable() && IMU.gyroscopeAvailable()) {
    float v[6];
    IMU.readAcceleration(v[0], v[1], v[2]);  // g
    IMU.readGyroscope(v[3], v[4], v[5]);     // deg/s
    for (int c = 0; c < 6; c++) sums[c] += v[c] * (c < 3 ? 9.80665f : DEG_TO_RAD);
    count++;
  }
  if (count == 0 || (long)(micros() - due_us) < 0) return;
  // The mean over a period is close to wearattn's resampler, but not the same.
  float row[6];
  for (int c = 0; c < 6; c++) row[c] = sums[c] / count, sums[c] = 0;
  count = 0;
  due_us += kPeriodUs;
  int label = classifier.Push(row);
  if (label >= 0) Serial.println(classifier.Name(label));
}
