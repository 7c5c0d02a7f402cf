/* The price of one unit, in cents. */
int tariff(int night) {
    return night ? 12 : 30;
}
