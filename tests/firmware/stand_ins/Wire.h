#pragma once

struct TwoWire {
  void setClock(unsigned long hz) { clock_hz = hz; }
  unsigned long clock_hz = 0;
};

extern TwoWire Wire1;
