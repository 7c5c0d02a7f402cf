/* The host header of meter.strl. `boolean`, `integer` and `string` are defined before it is included. */
#include <stdio.h>

typedef struct {
    int units;
    int cents;
} Account;

/* Anything may be a macro. */
#define LIMIT 500
#define EMPTY ((Account){0, 0})
#define cents(account) ((account).cents)
#define _Account(to, from) (*(to) = (from))

int tariff(int night);

static inline void charge(Account *account, int units, int price) {
    account->units += units;
    account->cents += units * price;
}

/* How a trace shows an Account. */
static inline char *_Account_to_text(Account account) {
    static char text[48];
    snprintf(text, sizeof text, "%d kWh, %d.%02d", account.units, account.cents / 100, account.cents % 100);
    return text;
}
