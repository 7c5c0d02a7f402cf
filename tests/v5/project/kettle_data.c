#include "kettle.h"

int boils(int heat) { return heat >= BOILING; }
