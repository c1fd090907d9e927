// Encodes `symbols` of vectors.h and compares with its `codewords`. Their cells go through the aligner and the decoder,
// after some stray ones.

#include "avr.h"
#include "code.h"
#include "vectors.h"

#define COUNT(array) (sizeof(array) / sizeof *(array))

static code_encoder encoder;
static code_aligner aligner;
#ifndef CODE_NO_STATE
static code_decoder decoder;
#endif
static unsigned sent, received, wrong;

static inline __attribute__((always_inline)) void receive(uint32_t cells, unsigned count)
{
    code_aligner_give(&aligner, cells, count);
    for (code_word word; code_aligner_take(&aligner, &word);) {
#ifdef CODE_NO_STATE
        code_symbol symbol = code_decode(word);
#else
        code_symbol symbol = code_decode(&decoder, word);
#endif
#ifdef CODE_NOTHING
        if (symbol == CODE_NOTHING)
            continue;
#endif
        wrong += symbol != pgm_read_word(&symbols[received]);
        received++;
    }
}

int main(void)
{
    static code_word words[CODE_CONTROL_WORDS];
    paint_stack();
    code_encoder_start(&encoder);
    code_aligner_start(&aligner);
#ifndef CODE_NO_STATE
    code_decoder_start(&decoder);
#endif
    receive(0, 3);
    for (unsigned at = 0; at < COUNT(symbols); at++) {
        unsigned symbol = pgm_read_word(&symbols[at]), count = 1;
        if (symbol < CODE_DATA_SYMBOLS)
            words[0] = code_encode(&encoder, (code_symbol)symbol);
        else
            count = code_encode_control(&encoder, symbol - CODE_DATA_SYMBOLS, words);
        for (unsigned word = 0; word < count; word++, sent++) {
            wrong += words[word] != pgm_read_word(&codewords[sent]);
            receive(words[word], CODE_WORD_CELLS);
        }
    }
    report(wrong + (received + CODE_CONTROL_WORDS < COUNT(symbols)), stack_used());
}
