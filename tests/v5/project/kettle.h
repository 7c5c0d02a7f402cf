#define BOILING 100
