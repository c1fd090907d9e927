// ---- Sync marks ----

// A mark ends in control 0 after HEAD_WORDS whole codewords, and END_CELLS cells of the next.
#define MARKS 0
#define HEAD_WORDS 0
#define END_CELLS 0
#define CELLS_AFTER (CODE_WORD_CELLS - END_CELLS)

// For each mark, those codewords of a control 0 that holds it.
static const uint8_t sync_heads[MARKS * (HEAD_WORDS + 1)] IN_FLASH = {0};
#ifdef LONG_SYNC

// The bits of each that are the mark's.
static const uint8_t mark_masks[MARKS * (HEAD_WORDS + 1)] IN_FLASH = {0};

// The mark that these codewords hold where control 0 does; or else MARKS.
static inline size_t mark_in(const code_word *words)
{
    for (size_t mark = 0; mark < MARKS; mark++) {
        code_word differences = 0;
        for (size_t word = 0; word <= HEAD_WORDS; word++) {
            size_t at = mark * (HEAD_WORDS + 1) + word;
            differences |= (code_word)((words[word] ^ FETCH(sync_heads[at])) & FETCH(mark_masks[at]));
        }
        if (differences == 0)
            return mark;
    }
    return MARKS;
}
#endif
