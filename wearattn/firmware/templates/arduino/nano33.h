// The accelerometer and gyroscope of an Arduino Nano 33 BLE, as wearattn wants them.
// For another board, change nano33_begin and nano33_read.
#pragma once

#include <Arduino.h>
#include <Wire.h>
#include <string.h>

// 2 for a board that says Rev2, which has a BMI270. 1 for the first kind, which has an LSM9DS1.
#ifndef NANO33_REVISION
#define NANO33_REVISION 2
#endif

#if NANO33_REVISION == 2
#include <Arduino_BMI270_BMM150.h>
const float kGyroGain = 1.0f;
#else
#include <Arduino_LSM9DS1.h>
// This library takes a count for 2000 / 32768 deg/s, where the chip's maker gives 0.07.
const float kGyroGain = 0.07f * 32768 / 2000;
#endif

const int kBoardChannels = 6;
const char *const kBoardNames[] = {"acc_x", "acc_y", "acc_z", "gyro_x", "gyro_y", "gyro_z"};

// Says why again and again, since the serial monitor may be opened later.
inline void halt(const char *reason) {
  for (;;) {
    Serial.println(reason);
    delay(2000);
  }
}

inline void nano33_begin() {
  if (!IMU.begin()) halt("The sensor does not answer. Check NANO33_REVISION in nano33.h.");
  // At the bus's default of 100 kHz, reading a Rev2's sample takes nearly the 10 ms until the next.
  Wire1.setClock(400000);
}

// Gives true, and a sample in m/s^2 and rad/s, if there is a new one. Both libraries fix the range
// at 4 g and 2000 deg/s, and stronger motion is clipped.
inline bool nano33_read(float *sample) {
  // Both sensors run at one rate, so one question over the bus is enough.
  if (!IMU.gyroscopeAvailable()) return false;
  if (!IMU.readAcceleration(sample[0], sample[1], sample[2])) return false;
  if (!IMU.readGyroscope(sample[3], sample[4], sample[5])) return false;
  for (int c = 0; c < kBoardChannels; c++) sample[c] *= c < 3 ? 9.80665f : 0.017453293f * kGyroGain;
  // Both libraries give left-handed axes on this board (the BMI270's since its version 1.1.0), and
  // Android's are right-handed.
  sample[0] = -sample[0];
  sample[3] = -sample[3];
  return true;
}

// Finds each of a model's channels in a sample. A position may stand before all their names, as in
// wrist_acc_x.
inline void nano33_find(const char *const *names, int count, int *indices) {
  size_t position_length = 0;
  for (int c = 0; c < count; c++) {
    const size_t length = strlen(names[c]);
    indices[c] = -1;
    for (int own = 0; own < kBoardChannels; own++) {
      if (length < strlen(kBoardNames[own])) continue;
      const size_t start = length - strlen(kBoardNames[own]);
      if (strcmp(names[c] + start, kBoardNames[own]) != 0) continue;
      if (start > 0 && names[c][start - 1] != '_') continue;
      if (c == 0) position_length = start;
      if (start == position_length && strncmp(names[c], names[0], start) == 0) indices[c] = own;
    }
    if (indices[c] < 0) halt("This board has acc and gyro at one position. The model needs more.");
  }
}
