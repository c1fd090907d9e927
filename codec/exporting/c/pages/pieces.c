// ---- Pieces: the cells that one position writes ----

#define PIECES 0
#define PIECE_CELLS 0
#define CELL_BITS 0
#define CELL_MASK ((1u << CELL_BITS) - 1)

#ifdef GRID
// A piece is a whole tile, and stands in rows that are PITCH cells apart.
#define PIECE_COLUMNS 0
#define PITCH 0
#define SPOT(cell) ((cell) / PIECE_COLUMNS * PITCH + (cell) % PIECE_COLUMNS)
#else
#define SPOT(cell) (cell)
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

#ifdef EVERY_KEY
// A piece's number is its cells, read as one number with the first cell highest.

// Copying them from here is quicker than shifting them out of it.
static const uint8_t piece_cells[PIECES][PIECE_CELLS] IN_FLASH = {0};

static inline void paint(uint8_t *RESTRICT cells, uint32_t piece)
{
    UNROLLED
    for (uint32_t cell = 0; cell < PIECE_CELLS; cell++)
        cells[SPOT(cell)] = (uint8_t)FETCH(piece_cells[piece][cell]);
}

#ifdef BINARY_RUN
// The cells are read as the bytes of one number, and a multiplication gathers their lowest bits in its top byte.
static inline uint32_t piece_at(const uint8_t *cells, code_sink *sink)
{
    uint32_t halves[2] = {0, 0};
    UNROLLED
    for (uint32_t cell = 0; cell < PIECE_CELLS; cell++)
        halves[cell / 4] |= (uint32_t)cells[cell] << 8 * (cell % 4);
    sink->damage |= (halves[0] | halves[1]) & 0xFEFEFEFEu;
    return (uint32_t)((halves[0] << 4 | halves[1]) * 0x08040201u) >> (32 - PIECE_CELLS);
}
#else
static inline uint32_t piece_at(const uint8_t *cells, code_sink *sink)
{
    uint32_t piece = 0, all = 0;
    UNROLLED
    for (uint32_t cell = 0; cell < PIECE_CELLS; cell++) {
        piece = (piece << CELL_BITS) + cells[SPOT(cell)];
        all |= cells[SPOT(cell)];
    }
    sink->damage |= all >> CELL_BITS;
    return piece % PIECES;
}
#endif
#else
// The pieces are in dictionary order. Each is packed into keys, with the first cell of a key highest.
#define KEYS 0
#define KEY_CELLS 0
#define SHIFT(cell) ((KEY_CELLS - 1 - (cell) % KEY_CELLS) * CELL_BITS)

static const uint8_t piece_keys[PIECES][KEYS] IN_FLASH = {0};

static inline uint32_t key_of(uint32_t piece, uint32_t key)
{
    return FETCH(piece_keys[piece][key]);
}

static inline void paint(uint8_t *RESTRICT cells, uint32_t piece)
{
    UNROLLED
    for (uint32_t cell = 0; cell < PIECE_CELLS; cell++)
        cells[SPOT(cell)] = (uint8_t)(key_of(piece, cell / KEY_CELLS) >> SHIFT(cell) & CELL_MASK);
}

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
    uint32_t keys[KEYS] = {0}, all = 0;
    UNROLLED
    for (uint32_t cell = 0; cell < PIECE_CELLS; cell++) {
        keys[cell / KEY_CELLS] |= (uint32_t)cells[SPOT(cell)] << SHIFT(cell);
        all |= cells[SPOT(cell)];
    }
    sink->damage |= all >> CELL_BITS;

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
