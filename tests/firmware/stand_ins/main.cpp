// Runs a sketch on lines of microseconds, g and degrees a second from standard input.
#include "Arduino.h"
#include "Wire.h"
#include "imu.h"

void setup();
void loop();

SerialPort Serial;
Imu IMU;
TwoWire Wire1;
static double busy_until_us;
static unsigned long long now_us;
static float reading[6];
static bool fresh;

uint32_t micros() { return (uint32_t)now_us; }
void spend_us(double time) { busy_until_us += time; }

// The slower of the two sensors: Bosch's driver pauses after each transfer.
static void transfer(int bits) { spend_us(450 + bits * 1e6 / Wire1.clock_hz); }

int Imu::begin() { return Wire1.setClock(100000), 1; }
int Imu::accelerationAvailable() { return transfer(55), fresh; }
int Imu::gyroscopeAvailable() { return transfer(55), fresh; }

int Imu::readAcceleration(float &x, float &y, float &z) {
  transfer(320);
  x = reading[0], y = reading[1], z = reading[2];
  return 1;
}

int Imu::readGyroscope(float &x, float &y, float &z) {
  transfer(320);
  x = reading[3], y = reading[4], z = reading[5];
  fresh = false;
  return 1;
}

int main() {
  setup();
  while (scanf("%llu", &now_us) == 1) {
    for (float &value : reading)
      if (scanf("%f", &value) != 1) return 1;
    if (now_us < busy_until_us) continue;
    busy_until_us = now_us;
    fresh = true;
    // The second turn finds nothing new.
    loop();
    loop();
  }
}
