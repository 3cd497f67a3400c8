// Prints an Arduino Nano 33 BLE's motion as a table for training. nano33.h has the board's part.
//
// Each time the serial port is opened, a new table starts. Save one for each wearer and activity,
// such as recordings/ana/walk_1.csv, and then:
//
//   wearattn train recordings --pattern '{subject}/{label}_*.csv'
#include <math.h>
#include <stdio.h>

#include "nano33.h"

static bool recording;
static uint32_t last_us;
static unsigned long seconds, fraction_us;

static void start_table(uint32_t now_us) {
  Serial.print("time_s");
  for (int c = 0; c < kBoardChannels; c++) {
    Serial.print(",");
    Serial.print(kBoardNames[c]);
  }
  Serial.println();
  last_us = now_us;
  seconds = fraction_us = 0;
}

// Each write waits for USB, so a row is written in one piece, or the next sample would be missed.
static void print_row(uint32_t now_us, const float *sample) {
  // In integers: micros() wraps around after 71 minutes, and a float soon loses milliseconds.
  fraction_us += now_us - last_us;
  last_us = now_us;
  seconds += fraction_us / 1000000;
  fraction_us %= 1000000;
  char row[32 + 24 * kBoardChannels];
  int length = sprintf(row, "%lu.%06lu", seconds, fraction_us);
  for (int c = 0; c < kBoardChannels; c++) {
    // Not every board's printf knows %f.
    const char *sign = sample[c] < 0 ? "-" : "";
    const unsigned long steps = fabsf(sample[c]) * 10000 + 0.5f;
    length += sprintf(row + length, ",%s%lu.%04lu", sign, steps / 10000, steps % 10000);
  }
  strcpy(row + length, "\r\n");
  Serial.print(row);
}

void setup() {
  Serial.begin(115200);
  nano33_begin();
}

void loop() {
  float sample[kBoardChannels];
  if (!nano33_read(sample)) return;
  // Before testing Serial, which sleeps for a millisecond.
  const uint32_t now_us = micros();
  const bool listening = Serial;
  if (listening && !recording) start_table(now_us);
  recording = listening;
  if (recording) print_row(now_us, sample);
}
