// ---- Sync marks ----

#define MARKS 0
#define CELL_MASK ((1u << CODE_CELL_BITS) - 1)

// A mark ends in control 0 after HEAD_WORDS whole codewords, and END_CELLS cells of the next.
#define HEAD_WORDS 0
#define END_CELLS 0

// Progress is the longest start of a mark that the last cells spell. Below MARKS it is the whole mark of that number.
#define NO_PROGRESS MARKS
static const uint8_t progress_after[][CELL_MASK + 1] IN_FLASH = {0};
