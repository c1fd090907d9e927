#ifdef HAS_WORDS
// A page is written position by position. A position's context is the link from its left plus the link from above.
// The bytes choose one of that context's transitions, which gives a piece of cells and the two links that it leaves.
#else
// A page is written position by position. A position's context is the link that the one before it left. The bytes
// choose one of that context's transitions, which gives a piece of cells and the next link.
#endif
// The decoder finds each choice again from the cells.

#include "code.h"

#include <stddef.h>

#include "../flash.c"

#define STEP 0  // cells from one position to the next
#define START_LINK 0

#ifdef FIXED
#include "fixed.c"
#else
#include "weighted.c"
#endif

#ifdef ONE_BIT
#include "one_bit.c"
#else
#include "pieces.c"

#include "laying.c"

#ifdef RETRACES
#include "retracing.c"
#endif
#ifdef READS_SETS
#include "reading_sets.c"
#endif
#ifdef READS_TILES
#include "reading_tiles.c"
#endif
#endif

#ifdef LAYS_SINGLY
#include "singly.c"

#endif
#ifdef HAS_LAYERS
#include "layers.c"

#endif
#ifdef CLOSES
#include "closing.c"

#endif
#ifdef GRID
#include "grid.c"
#else
#include "scan.c"
#endif

// ---- Whole pages ----

void code_encode_page(const uint8_t *bytes, uint8_t *cells)
{
    code_encoder encoder;
    code_encoder_start(&encoder, bytes);
#ifdef RUNS_ON
    lay_cells(&encoder, cells, CODE_PAGE_CELLS);
#else
    for (uint32_t row = 0; row < CODE_PAGE_HEIGHT; row++)
        code_encode_row(&encoder, cells + row * CODE_PAGE_WIDTH);
#endif
}

code_status code_decode_page(const uint8_t *cells, uint8_t *bytes)
{
    code_decoder decoder;
    code_decoder_start(&decoder, bytes);
#ifdef RUNS_ON
    read_cells(&decoder, cells, CODE_PAGE_CELLS);
    finish_writing(&decoder.sink);
#else
    for (uint32_t row = 0; row < CODE_PAGE_HEIGHT; row++)
        code_decode_row(&decoder, cells + row * CODE_PAGE_WIDTH);
#endif
    return decoder.sink.damage ? CODE_DAMAGED : CODE_CLEAN;
}
