// ---- Pieces: the cells that one position writes ----

#define PIECES 0
#define PIECE_CELLS 0

#ifdef GRID
// A piece is a whole tile, and stands in rows that are PITCH cells apart.
#define PIECE_COLUMNS 0
#define PITCH 0
#define SPOT(cell) ((cell) / PIECE_COLUMNS * PITCH + (cell) % PIECE_COLUMNS)
#else
#ifndef BINARY_RUN
#define SPOT(cell) (cell)
#endif
#endif

// The loops over a piece's cells are short, and much quicker when written out.
#if defined(__GNUC__) && (__GNUC__ >= 8 || __clang_major__ >= 14) && !defined(__OPTIMIZE_SIZE__)
#define UNROLLED _Pragma("GCC unroll 64")
#else
#define UNROLLED
#endif

#ifdef __cplusplus
#define RESTRICT __restrict
#else
#define RESTRICT restrict
#endif

// A piece's cells are packed into KEYS numbers, with the first cell of each highest.
#define KEYS 0
#define KEY_CELLS 0

// The pieces are in dictionary order, and these are their keys.
static const uint8_t piece_keys[PIECES * KEYS] IN_FLASH = {0};

static inline uint32_t key_of(uint32_t piece, uint32_t key)
{
    return FETCH(piece_keys[piece * KEYS + key]);
}

#ifdef BINARY_RUN
// A multiplication by this spreads four bits over the bytes of a number, or gathers them in its top byte.
#define SPREAD ((uint32_t)0x08040201u)

static inline void paint(uint8_t *RESTRICT cells, uint32_t piece)
{
    uint32_t key = key_of(piece, 0) << (32 - PIECE_CELLS);
    UNROLLED
    for (unsigned first = 0; first < PIECE_CELLS; first += 4) {
        uint32_t four = (key << first >> 28) * SPREAD >> 3 & 0x01010101u;
        unsigned count = PIECE_CELLS - first < 4 ? PIECE_CELLS - first : 4;
#if defined(__GNUC__) && defined(__BYTE_ORDER__) && __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__
        __builtin_memcpy(cells + first, &four, count);
#else
        for (unsigned cell = 0; cell < count; cell++)
            cells[first + cell] = (uint8_t)(four >> 8 * cell);
#endif
    }
}

static inline void read_keys(const uint8_t *cells, uint32_t keys[KEYS], code_sink *sink)
{
    uint32_t fours[(PIECE_CELLS + 7) / 8 * 2] = {0}, key = 0, all = 0;
    UNROLLED
    for (uint32_t cell = 0; cell < PIECE_CELLS; cell++)
        fours[cell / 4] |= (uint32_t)cells[cell] << 8 * (cell % 4);
    UNROLLED
    for (uint32_t four = 0; four < (PIECE_CELLS + 3) / 4; four += 2) {
        key |= ((fours[four] << 4 | fours[four + 1]) * SPREAD & 0xFF000000u) >> 4 * four;
        all |= fours[four] | fours[four + 1];
    }
    sink->damage |= all & 0xFEFEFEFEu;
    keys[0] = key >> (32 - PIECE_CELLS);
}
#else
#define CELL_BITS 0
#define CELL_MASK ((1u << CELL_BITS) - 1)
#define SHIFT(cell) ((KEY_CELLS - 1 - (cell) % KEY_CELLS) * CELL_BITS)

static inline void paint(uint8_t *RESTRICT cells, uint32_t piece)
{
    UNROLLED
    for (uint32_t cell = 0; cell < PIECE_CELLS; cell++)
        cells[SPOT(cell)] = (uint8_t)(key_of(piece, cell / KEY_CELLS) >> SHIFT(cell) & CELL_MASK);
}

// `keys` must be zeros.
static inline void read_keys(const uint8_t *cells, uint32_t keys[KEYS], code_sink *sink)
{
    uint32_t all = 0;
    UNROLLED
    for (uint32_t cell = 0; cell < PIECE_CELLS; cell++) {
        keys[cell / KEY_CELLS] |= (uint32_t)(cells[SPOT(cell)] & CELL_MASK) << SHIFT(cell);
        all |= cells[SPOT(cell)];
    }
    sink->damage |= all >> CELL_BITS;
}
#endif

#ifdef LISTS_KEYS
// Each key's piece, or PIECES if it is none.
static const uint8_t key_pieces[] IN_FLASH = {0};

static inline uint32_t piece_at(const uint8_t *cells, code_sink *sink)
{
    uint32_t key = 0;
    read_keys(cells, &key, sink);
    return FETCH(key_pieces[key]);
}
#else
// The first key in which a piece differs from `keys`, or else its last.
static inline uint32_t deciding_key(uint32_t piece, const uint32_t keys[KEYS])
{
    uint32_t key = 0;
    while (key + 1 < KEYS && key_of(piece, key) == keys[key])
        key++;
    return key;
}

// PIECES if these cells are no piece.
static inline uint32_t piece_at(const uint8_t *cells, code_sink *sink)
{
    uint32_t keys[KEYS] = {0};
    read_keys(cells, keys, sink);

    uint32_t piece = 0, key;
    for (uint32_t count = PIECES; count > 1; count -= count / 2) {
        uint32_t middle = piece + count / 2;
        key = deciding_key(middle, keys);
        piece = key_of(middle, key) <= keys[key] ? middle : piece;
    }
    key = deciding_key(piece, keys);
    return key_of(piece, key) == keys[key] ? piece : PIECES;
}
#endif
