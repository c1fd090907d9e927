// Prints the megabytes of payload a second that an exported stream encodes, and then decodes, a call to a codeword.

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "code.h"

#define SYMBOLS (1 << 18)  // too many for a processor to learn their branches
#define SECONDS 0.2

static code_symbol symbols[SYMBOLS], back[SYMBOLS];
static code_word words[SYMBOLS];

static void encode(void)
{
    code_encoder encoder;
    code_encoder_start(&encoder);
    for (int at = 0; at < SYMBOLS; at++)
        words[at] = code_encode(&encoder, symbols[at]);
}

static void decode(void)
{
#ifdef CODE_NO_STATE
    for (int at = 0; at < SYMBOLS; at++)
        back[at] = code_decode(words[at]);
#else
    code_decoder decoder;
    code_decoder_start(&decoder);
    for (int at = 0; at < SYMBOLS; at++)
        back[at] = code_decode(&decoder, words[at]);
#endif
}

static double speed(void (*code)(void))
{
    clock_t start = clock();
    double seconds, done = 0;
    do {
        code();
        done += SYMBOLS / 8 * CODE_DATA_BITS;
        seconds = (double)(clock() - start) / CLOCKS_PER_SEC;
    } while (seconds < SECONDS);
    return done / seconds / 1e6;
}

int main(void)
{
    if (fread(symbols, 1, sizeof symbols, stdin) != sizeof symbols)
        return EXIT_FAILURE;
    for (int at = 0; at < SYMBOLS; at++)
        symbols[at] %= CODE_DATA_SYMBOLS;
    printf("%f\n", speed(encode));
    printf("%f\n", speed(decode));
    int late = 0;  // calls before the first symbol
#ifdef CODE_NOTHING
    while (back[late] == CODE_NOTHING)
        late++;
#endif
    return memcmp(symbols, back + late, (SYMBOLS - late) * sizeof *symbols) != 0 ? EXIT_FAILURE : EXIT_SUCCESS;
}
