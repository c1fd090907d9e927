#ifndef CODE_H
#define CODE_H

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

// A page holds CODE_PAGE_BYTES bytes, whatever they are. Its cells stand row by row, each in a byte of its own,
// as a number below CODE_ALPHABET.
#ifdef HAS_LAYERS
// Every page has the pinned cells of the collection's template.
#ifdef ABUTS
// Pages obey the constraint when they are laid edge to edge in a grid, in any order.
#endif
#endif
#define CODE_PAGE_BYTES 0
#define CODE_PAGE_WIDTH 0
#define CODE_PAGE_HEIGHT 0
#define CODE_PAGE_CELLS 0
#define CODE_ALPHABET 0

// CODE_DAMAGED means that the encoder cannot have written the cells. A page has no checksum, so damage that turns it
// into another page goes unnoticed. The cells of a margin carry nothing, and are not checked.
#ifdef CLOSES
// Nor are the page's last few, which close it: pages obey the constraint when they are joined end to end, in any order.
#endif
#ifdef FIXED
// The decoder goes on after damage, and every later bit keeps its place.
#else
// After damage, no byte of the page can be trusted.
#endif
typedef enum { CODE_CLEAN, CODE_DAMAGED } code_status;

// A page at a time: `bytes` has CODE_PAGE_BYTES, and `cells` has CODE_PAGE_CELLS.
void code_encode_page(const uint8_t *bytes, uint8_t *cells);
code_status code_decode_page(const uint8_t *cells, uint8_t *bytes);

// A row at a time: start, and then call once for each of the CODE_PAGE_HEIGHT rows, from the top. `cells` has
// CODE_PAGE_WIDTH. Any further call writes nothing. `bytes` must stay in place until the last row, and the decoder's
// are complete only then. Its status is that of the page so far.
typedef struct code_encoder code_encoder;
void code_encoder_start(code_encoder *encoder, const uint8_t *bytes);
void code_encode_row(code_encoder *encoder, uint8_t *cells);

typedef struct code_decoder code_decoder;
void code_decoder_start(code_decoder *decoder, uint8_t *bytes);
code_status code_decode_row(code_decoder *decoder, const uint8_t *cells);

// The rest is private. It stands here so that you can declare an encoder or a decoder wherever you like.

#define CODE_HELD_CELLS 0
#ifdef HAS_WORDS
#define CODE_LINE_LENGTH 0
typedef uint8_t code_down_link;
#endif
#ifdef READS_WORDS
typedef uint8_t code_read_link;
#endif
#ifdef LOOKS_BELOW
#define CODE_WAITING 0
typedef uint8_t code_group;
#endif

typedef struct {
#ifdef FIXED
    const uint8_t *bytes;
    uint32_t read;   // bytes
    uint32_t bits;   // the lowest `count` of them are still to be used
    uint32_t count;
#else
    uint64_t offset;  // of the bytes within the span
    uint64_t span;
    const uint8_t *bytes;
    uint32_t read;    // bytes
#endif
} code_source;

typedef struct {
#ifdef FIXED
    uint8_t *bytes;   // the next one to write
    uint32_t bits;    // the lowest `count` of them are still to be written
    uint32_t count;
#else
    uint64_t low;     // what is still to be added to the bytes
    uint64_t span;
    uint8_t *bytes;
    uint32_t read;    // as many bytes as the encoder had read
#endif
    uint32_t damage;  // 0 until some is found
} code_sink;

struct code_encoder {
    code_source source;
    uint32_t row;
    uint32_t link;   // from the left
    uint32_t used;   // how much of `held` has gone out
#ifdef HAS_WORDS
    uint32_t place;  // of the next position, in the line
    code_down_link line[CODE_LINE_LENGTH];  // the links from above
#endif
    uint8_t held[CODE_HELD_CELLS];
};

struct code_decoder {
    code_sink sink;
    uint32_t row;
#ifndef READS_TILES
    uint32_t link;
#endif
    uint32_t filled;  // how much of `held` has come in
#ifdef HAS_LAYERS
    uint32_t layer;   // of the position in `held`
#endif
#ifdef LOOKS_AHEAD
    uint32_t group;   // of the last position
#endif
#ifdef READS_WORDS
    uint32_t place;
#endif
#ifdef LOOKS_BELOW
    uint32_t oldest;  // in `waiting`
    code_group waiting[CODE_WAITING];  // the groups of the positions whose words are yet to be read
#endif
#ifdef READS_WORDS
    code_read_link line[CODE_LINE_LENGTH];
#endif
    uint8_t held[CODE_HELD_CELLS];
};

#ifdef __cplusplus
}
#endif

#endif
