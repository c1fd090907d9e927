// ---- Decoding ----

#define WORD_BITS (CODE_WORD_CELLS * CODE_CELL_BITS)
#define WORD_MASK ((code_word)((code_word)-1 >> (8 * sizeof(code_word) - WORD_BITS)))
#ifdef SEARCHES

// The codewords that may come, rising.
#define PIECES 0
static const uint8_t known_words[PIECES] IN_FLASH = {0};

// A word's piece is its place among those, or PIECES if it is none of them.
static inline size_t piece_of(code_word word)
{
    size_t piece = 0;
    for (size_t count = PIECES; count > 1; count -= count / 2) {
        size_t middle = piece + count / 2;
        piece = FETCH(known_words[middle]) <= word ? middle : piece;
    }
    return FETCH(known_words[piece]) == word ? piece : PIECES;
}
#else

// Each word's piece: its number among the codewords that may come. All others share one more.
static const uint8_t pieces[] IN_FLASH = {0};
#endif

#ifdef HAS_LINKS
#include "../entries.c"
#else
// A codeword means the same in every state.
static const uint8_t choices[] IN_FLASH = {0};
#endif

#ifdef HAS_DECODER
void code_decoder_start(code_decoder *decoder)
{
#ifdef HAS_LINKS
    decoder->link = READ_START_LINK;
#endif
#ifdef LOOKS_AHEAD
    decoder->group = NO_DATA;
#endif
#ifdef LONG_SYNC
    decoder->skipping = decoder->held = 0;
    for (size_t place = 0; place < CODE_WINDOW; place++)
        decoder->window[place] = 0;
#endif
}
#endif

#ifdef LONG_SYNC
#ifdef HAS_LINKS
static inline code_symbol read_codeword(code_decoder *decoder, code_word word)
#else
static inline code_symbol read_codeword(code_word word)
#endif
#else
#ifdef HAS_LINKS
code_symbol code_decode(code_decoder *decoder, code_word word)
#else
code_symbol code_decode(code_word word)
#endif
#endif
{
#ifdef SEARCHES
    size_t piece = piece_of(word & WORD_MASK);
#else
    size_t piece = FETCH(pieces[word & WORD_MASK]);
#endif
#ifdef HAS_LINKS
    size_t entry = (size_t)decoder->link * LEFT_SCALE + piece;
#ifdef INTERLEAVED
    entry = FETCH(owners[entry]) == decoder->link ? entry : piece;
#endif
#ifdef FORGETS
    decoder->link = (code_read_link)FETCH(read_right_links[piece]);
#else
    decoder->link = (code_read_link)FETCH(read_right_links[entry]);
#endif
#ifdef LOOKS_AHEAD
    size_t place = (size_t)decoder->group + FETCH(left_marks[entry]);
    decoder->group = (code_group)FETCH(groups[entry]);
    return (code_symbol)FETCH(choices[place]);
#else
    return (code_symbol)FETCH(choices[entry]);
#endif
#else
    return (code_symbol)FETCH(choices[piece]);
#endif
}
#ifdef LONG_SYNC
#ifdef HAS_LINKS

// The decoder's link after control 0, for each mark.
static const uint8_t sync_links[MARKS] IN_FLASH = {0};
#endif

// Reads the oldest codeword of the window. The second of control 0 stands for all of it.
static inline code_symbol read_oldest(code_decoder *decoder)
{
    code_word word = decoder->window[CODE_WINDOW - decoder->held];
    decoder->held--;
    if (decoder->skipping == 0)
#ifdef HAS_LINKS
        return read_codeword(decoder, word);
#else
        return read_codeword(word);
#endif
    return decoder->skipping-- == CODE_CONTROL_WORDS - 1 ? CODE_CONTROL(0) : CODE_NOTHING;
}

code_symbol code_decode(code_decoder *decoder, code_word word)
{
    for (size_t place = 0; place != HEAD_WORDS; place++)
        decoder->window[place] = decoder->window[place + 1];
    decoder->window[HEAD_WORDS] = word;
    if (++decoder->held < CODE_WINDOW)
        return CODE_NOTHING;

    size_t mark = mark_in(decoder->window);
    code_symbol symbol = read_oldest(decoder);
    if (mark < MARKS) {  // then that was the first codeword of control 0
        decoder->skipping = CODE_CONTROL_WORDS - 1;
#ifdef HAS_LINKS
        decoder->link = (code_read_link)FETCH(sync_links[mark]);
#endif
#ifdef LOOKS_AHEAD
        decoder->group = NO_DATA;
#else
        symbol = CODE_NOTHING;
#endif
    }
    return symbol;
}

code_symbol code_decode_rest(code_decoder *decoder)
{
    code_symbol symbol = CODE_NOTHING;
    while (symbol == CODE_NOTHING && decoder->held > 0)
        symbol = read_oldest(decoder);
    return symbol;
}
#endif
