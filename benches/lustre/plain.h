/* Room for the state of any node. */
struct plain {
  int flag, a, b, held;
};

int plain_debounce(struct plain *s, int on, int x);
int plain_pid(struct plain *s, int on, int x);
int plain_sampled(struct plain *s, int on, int x);
int plain_wire(struct plain *s, int on, int x);
