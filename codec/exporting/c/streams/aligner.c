// ---- Aligning ----

// Progress is the longest start of a mark that the last cells spell. Below MARKS it is the whole mark of that number.
#define NO_PROGRESS MARKS
static const uint8_t progress_after[][1 << CODE_CELL_BITS] IN_FLASH = {0};

void code_aligner_start(code_aligner *aligner)
{
    aligner->raw = aligner->slips = 0;
    aligner->word = 0;
    aligner->progress = NO_PROGRESS;
#ifdef LONG_SYNC
    aligner->repeat = aligner->repeat_end = 0;
#endif
    aligner->raw_count = aligner->filled = aligner->locked = 0;
}

void code_aligner_give(code_aligner *aligner, uint32_t cells, unsigned count)
{
    aligner->raw_count = (uint8_t)(count < 32 / CODE_CELL_BITS ? count : 32 / CODE_CELL_BITS);
    if (count > 0)
        aligner->raw = cells << (32 - aligner->raw_count * CODE_CELL_BITS);
}

// Starts control 0 afresh, whatever was made of its first cells.
static void realign(code_aligner *aligner, size_t mark)
{
    size_t last = mark * (HEAD_WORDS + 1) + HEAD_WORDS;
#ifdef LONG_SYNC
    aligner->repeat = (uint16_t)(last - HEAD_WORDS);
    aligner->repeat_end = (uint16_t)last;
#endif
    aligner->word = (code_word)((code_word)FETCH(sync_heads[last]) >> CELLS_AFTER * CODE_CELL_BITS);
    aligner->filled = END_CELLS;
    aligner->slips += aligner->locked;
    aligner->locked = 1;
}

// Takes raw cells until they end, or a codeword does, or a mark.
static void read_raw(code_aligner *aligner)
{
    unsigned most = (unsigned)CODE_WORD_CELLS - aligner->filled, taken = 0;
    most = most < aligner->raw_count ? most : aligner->raw_count;
    uint32_t raw = aligner->raw;
    code_word word = aligner->word;
    size_t progress = aligner->progress;
    do {
        size_t cell = (size_t)(raw >> (32 - CODE_CELL_BITS));
        raw <<= CODE_CELL_BITS;
        word = (code_word)((code_word)(word << CODE_CELL_BITS) | cell);
        progress = FETCH(progress_after[progress][cell]);
    } while (++taken < most && progress >= MARKS);
    aligner->raw = raw;
    aligner->raw_count = (uint8_t)(aligner->raw_count - taken);
    aligner->word = word;
    aligner->filled = (uint8_t)(aligner->locked ? aligner->filled + taken : 0);
    aligner->progress = (uint16_t)progress;
}

int code_aligner_take(code_aligner *aligner, code_word *word)
{
    for (;;) {
#ifdef LONG_SYNC
        if (aligner->repeat < aligner->repeat_end) {
            *word = (code_word)FETCH(sync_heads[aligner->repeat]);
            aligner->repeat++;
            return 1;
        }
#endif
        if (aligner->filled == CODE_WORD_CELLS) {
            *word = aligner->word & WORD_MASK;
            aligner->filled = 0;
            return 1;
        }
        if (aligner->raw_count == 0)
            return 0;
        read_raw(aligner);
        if (aligner->progress < MARKS && aligner->filled != END_CELLS)
            realign(aligner, aligner->progress);
    }
}

uint32_t code_aligner_slips(const code_aligner *aligner)
{
    return aligner->slips;
}
