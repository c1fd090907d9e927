#ifndef CODE_H
#define CODE_H

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

// A codeword is CODE_WORD_CELLS cells of CODE_CELL_BITS bits each, as one number. Its first cell is the highest, and
// goes on the line first. It carries CODE_DATA_BITS bits.
#define CODE_WORD_CELLS 0
#define CODE_CELL_BITS 0
#define CODE_DATA_BITS 0
typedef uint8_t code_word;

// A symbol below CODE_DATA_SYMBOLS is data.
typedef uint8_t code_symbol;
#define CODE_DATA_SYMBOLS 0
#ifdef HAS_CONTROLS
#define CODE_CONTROLS 0
#define CODE_CONTROL(number) (CODE_DATA_SYMBOLS + (number))
#endif
#ifdef WAITS
#define CODE_NOTHING 0  // the decoder has no symbol this time
#endif

// The decoder adds this bit to its best guess if the encoder cannot have written the cells. Not all damage shows.
#define CODE_DAMAGED 0

// Start once, and then call for each codeword. Only the lowest CODE_DATA_BITS bits of `data` count.
typedef struct code_encoder code_encoder;
void code_encoder_start(code_encoder *encoder);
code_word code_encode(code_encoder *encoder, code_symbol data);
#ifdef HAS_CONTROLS

// Writes a control's codewords, and gives their count. That is 0 if `number` is not below CODE_CONTROLS.
#ifdef HAS_SYNC
// Control 0 holds a sync mark, and takes CODE_CONTROL_WORDS. Any other takes one.
#endif
#define CODE_CONTROL_WORDS 0
unsigned code_encode_control(code_encoder *encoder, unsigned number, code_word words[CODE_CONTROL_WORDS]);
#endif

#ifdef HAS_DECODER
// Start once, and then call for each codeword. After damage the decoder goes on.
#ifdef LOOKS_AHEAD
// A symbol is told by the codeword after its own. So send one more symbol after the last that counts.
#endif
typedef struct code_decoder code_decoder;
void code_decoder_start(code_decoder *decoder);
code_symbol code_decode(code_decoder *decoder, code_word word);
#else
// A codeword means the same wherever it stands, so decoding needs no state.
#define CODE_NO_STATE 1
code_symbol code_decode(code_word word);
#endif
#ifdef LONG_SYNC

// The first codewords of control 0 may look like data, so the decoder holds the last CODE_HELD_WORDS back. At the end
// of a stream, call this until it gives CODE_NOTHING.
#define CODE_HELD_WORDS 0
code_symbol code_decode_rest(code_decoder *decoder);
#endif
#ifdef HAS_SYNC

// The aligner finds the codewords in raw cells. It gives none before the first sync mark. If cells are lost or gained,
// the codewords are right again from the next mark. Give it any `count` of cells that fit 32 bits, the first highest,
// and then take codewords until there is none:
//
//     code_aligner_give(&aligner, cells, count);
//     while (code_aligner_take(&aligner, &word))
#ifdef HAS_DECODER
//         use(code_decode(&decoder, word));
#else
//         use(code_decode(word));
#endif
typedef struct code_aligner code_aligner;
void code_aligner_start(code_aligner *aligner);
void code_aligner_give(code_aligner *aligner, uint32_t cells, unsigned count);
int code_aligner_take(code_aligner *aligner, code_word *word);

// How many marks have come out of step with the codewords before them.
uint32_t code_aligner_slips(const code_aligner *aligner);
#endif

// The rest is private. It stands here so that you can declare these wherever you like.

typedef uint8_t code_state;
#ifdef HAS_LINKS
typedef uint8_t code_read_link;
#endif
#ifdef LOOKS_AHEAD
typedef uint8_t code_group;
#endif
#ifdef LONG_SYNC
#define CODE_WINDOW 0
#endif

struct code_encoder {
    code_state state;
};
#ifdef HAS_DECODER

struct code_decoder {
#ifdef HAS_LINKS
    code_read_link link;
#endif
#ifdef LOOKS_AHEAD
    code_group group;  // of the last codeword
#endif
#ifdef LONG_SYNC
    uint16_t skipping;  // so many codewords of control 0 are still to leave the window
    uint16_t held;      // so many at its end are still to be read
    code_word window[CODE_WINDOW];
#endif
};
#endif
#ifdef HAS_SYNC

struct code_aligner {
    uint32_t raw;  // its highest `raw_count` cells are still to be looked at
    uint32_t slips;
    code_word word;     // its lowest `filled` cells start the next codeword
    uint16_t progress;  // towards a mark
#ifdef LONG_SYNC
    uint16_t repeat;    // the first of some codewords of control 0 that are to be given again
    uint16_t repeat_end;
#endif
    uint8_t raw_count;
    uint8_t filled;
    uint8_t locked;  // whether a mark has come
};
#endif

#ifdef __cplusplus
}
#endif

#endif
