// Prints the megabytes of payload a second that exported code encodes, and then decodes, a page at a time.

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "code.h"

#define PAGES 32  // too many for a processor to learn their branches
#define SECONDS 0.2

static uint8_t bytes[PAGES][CODE_PAGE_BYTES], back[PAGES][CODE_PAGE_BYTES], cells[PAGES][CODE_PAGE_CELLS];
static int damaged;

static void encode(int page)
{
    code_encode_page(bytes[page], cells[page]);
}

static void decode(int page)
{
    damaged |= code_decode_page(cells[page], back[page]) != CODE_CLEAN;
}

static double speed(void (*code)(int))
{
    clock_t start = clock();
    double seconds, done = 0;
    do {
        for (int page = 0; page < PAGES; page++)
            code(page);
        done += sizeof bytes;
        seconds = (double)(clock() - start) / CLOCKS_PER_SEC;
    } while (seconds < SECONDS);
    return done / seconds / 1e6;
}

int main(void)
{
    if (fread(bytes, 1, sizeof bytes, stdin) != sizeof bytes)
        return EXIT_FAILURE;
    printf("%f\n", speed(encode));
    printf("%f\n", speed(decode));
    return damaged || memcmp(bytes, back, sizeof bytes) != 0 ? EXIT_FAILURE : EXIT_SUCCESS;
}
