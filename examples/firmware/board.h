/* What the firmware needs of a board. */

/* Starts the serial port and the timer. */
void board_start(void);

/* Waits until the next tenth of a second. */
void board_wait(void);

/* Whether the button is down. */
int board_button(void);

void board_lamp(int is_on);

/* Sends a character to the serial port. */
void board_put(char c);

/* Ends the run, and with it a simulator. */
void board_halt(void);
