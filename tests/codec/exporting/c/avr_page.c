// Writes and reads one page, a row at a time, and compares both with `payload` and `packed_cells` of vectors.h.

#include "avr.h"
#include "code.h"
#include "vectors.h"

static uint8_t bytes[CODE_PAGE_BYTES], row[CODE_PAGE_WIDTH];
static union {
    code_encoder encoder;
    code_decoder decoder;
} coder;

static uint8_t expected(uint32_t y, unsigned x)
{
    uint32_t bit = (y * CODE_PAGE_WIDTH + x) * PACKED_BITS;
    return pgm_read_byte(&packed_cells[bit / 8]) >> bit % 8 & ((1 << PACKED_BITS) - 1);
}

int main(void)
{
    unsigned wrong = 0;
    paint_stack();
    memcpy_P(bytes, payload, sizeof bytes);
    code_encoder_start(&coder.encoder, bytes);
    for (uint32_t y = 0; y < CODE_PAGE_HEIGHT; y++) {
        code_encode_row(&coder.encoder, row);
        for (unsigned x = 0; x < CODE_PAGE_WIDTH; x++)
            wrong += row[x] != expected(y, x);
    }

    for (unsigned at = 0; at < sizeof bytes; at++)
        bytes[at] ^= 0xFF;
    code_decoder_start(&coder.decoder, bytes);
    for (uint32_t y = 0; y < CODE_PAGE_HEIGHT; y++) {
        for (unsigned x = 0; x < CODE_PAGE_WIDTH; x++)
            row[x] = expected(y, x);
        wrong += code_decode_row(&coder.decoder, row) != CODE_CLEAN;
    }
    wrong += memcmp_P(bytes, payload, sizeof bytes) != 0;
    report(wrong, stack_used());
}
