// ---- Aligning ----

// For each mark, the codewords of control 0 up to the mark's end. The last has only its first END_CELLS cells.
static const uint8_t sync_heads[MARKS * (HEAD_WORDS + 1)] IN_FLASH = {0};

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
    aligner->raw = cells;
    aligner->raw_count = (uint8_t)(count < 32 / CODE_CELL_BITS ? count : 32 / CODE_CELL_BITS);
}

// Starts control 0 afresh, whatever was made of its first cells.
static void realign(code_aligner *aligner, size_t mark)
{
    size_t last = mark * (HEAD_WORDS + 1) + HEAD_WORDS;
#ifdef LONG_SYNC
    aligner->repeat = (uint16_t)(last - HEAD_WORDS);
    aligner->repeat_end = (uint16_t)last;
#endif
    aligner->word = (code_word)FETCH(sync_heads[last]);
    aligner->filled = END_CELLS;
    aligner->slips += aligner->locked;
    aligner->locked = 1;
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

        aligner->raw_count--;
        size_t cell = (size_t)(aligner->raw >> aligner->raw_count * CODE_CELL_BITS) & CELL_MASK;
        aligner->word = (code_word)((code_word)(aligner->word << CODE_CELL_BITS) | cell);
        aligner->filled = (uint8_t)(aligner->filled + aligner->locked);
        aligner->progress = (uint16_t)FETCH(progress_after[aligner->progress][cell]);
        if (aligner->progress < MARKS && aligner->filled != END_CELLS)
            realign(aligner, aligner->progress);
    }
}

uint32_t code_aligner_slips(const code_aligner *aligner)
{
    return aligner->slips;
}
