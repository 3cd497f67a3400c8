// As much of an Arduino as the sketches use. main.cpp plays a sensor's readings through it.
#pragma once

#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

// Keeps the board busy. A sample that comes meanwhile is missed.
void spend_us(double time);

// As on the Nano 33: testing the port sleeps, and each write waits for USB. A number takes several.
struct SerialPort {
  void begin(unsigned long) {}
  operator bool() { return spend_us(1000), true; }
  void print(const char *text) { spend_us(125), fputs(text, stdout); }
  void print(unsigned int number) { spend_us(125), printf("%u", number); }
  void print(double number, int digits) { spend_us(125 * printf("%.*f", digits, number)); }
  template <typename... Arguments>
  void println(Arguments... arguments) {
    print(arguments...);
    println();
  }
  void println() { print("\r\n"); }
};

extern SerialPort Serial;
uint32_t micros();
// The sketches wait only when they have given up.
inline void delay(unsigned long) { exit(3); }
