// A filter from standard input to standard output, which works a codeword at a time.
//
//     example encode     reads bytes and writes cells, a byte each
//     example decode     does the reverse
//     example words      reads symbols and writes codewords, in hexadecimal and one to a line
//     example symbols    does the reverse
//
// With --text the cells are text, as tilesat writes it.
#ifdef HAS_SYNC
// `encode` starts with a sync mark, and --sync-every BYTES puts one before each such block. `decode` starts at the
// first mark.
#endif
//
// Exit status: 0 done; 1 damaged input, or an error of reading or writing; 2 wrong usage.

#include "../filter.c"

#define CELL_MASK ((1u << CODE_CELL_BITS) - 1)
#ifdef HAS_ROWS
#define ROW_CELLS 0
#endif

static code_encoder encoder;
#ifdef HAS_DECODER
static code_decoder decoder;
#endif
static int as_numbers;  // for `words` and `symbols`
static int failed;

// The lowest `bit_count` of these are on their way between bytes and symbols.
static uint64_t bits;
static unsigned bit_count;

static void fail(const char *what, unsigned long long number)
{
    fprintf(stderr, "error: %s %llu\n", what, number);
    failed = 1;
}

// Whether there was one more. It must have at most `width` bits.
static int read_number(unsigned long long *number, unsigned width)
{
    int found = scanf("%llx", number);
    if (found == 0 || (found == 1 && *number >> (width - 1) > 1)) {
        fputs("error: the input has something other than this code's numbers, in hexadecimal\n", stderr);
        exit(1);
    }
    return found == 1;
}

// ---- Sending ----

static void send_codeword(code_word word)
{
    if (as_numbers) {
        printf("%llx\n", (unsigned long long)word);
        return;
    }
    uint8_t cells[CODE_WORD_CELLS];
    for (unsigned cell = 0; cell < CODE_WORD_CELLS; cell++)
        cells[cell] = (uint8_t)(word >> (CODE_WORD_CELLS - 1 - cell) * CODE_CELL_BITS & CELL_MASK);
#ifdef HAS_ROWS
    for (unsigned start = 0; start < CODE_WORD_CELLS; start += ROW_CELLS) {
        write_cells(cells + start, ROW_CELLS);
        if (as_text)
            putchar('\n');
    }
#else
    write_cells(cells, sizeof cells);
#endif
}

static void send_one(unsigned long long symbol)
{
#ifdef HAS_CONTROLS
    if (symbol >= CODE_DATA_SYMBOLS && symbol < CODE_CONTROL(CODE_CONTROLS)) {
        code_word words[CODE_CONTROL_WORDS];
        unsigned count = code_encode_control(&encoder, (unsigned)(symbol - CODE_DATA_SYMBOLS), words);
        for (unsigned word = 0; word < count; word++)
            send_codeword(words[word]);
        return;
    }
#endif
    if (symbol < CODE_DATA_SYMBOLS)
        send_codeword(code_encode(&encoder, (code_symbol)symbol));
    else
        fail("this code has no symbol", symbol);
}

static void send_bits(unsigned value, unsigned count)
{
    bits = bits << count | value;
    for (bit_count += count; bit_count >= CODE_DATA_BITS; bit_count -= CODE_DATA_BITS)
        send_one(bits >> (bit_count - CODE_DATA_BITS) & (CODE_DATA_SYMBOLS - 1));
}

static void finish_block(void)
{
#ifdef LONG_DATA
    send_bits(1, 1);  // zeros alone could pass for a byte
#endif
    if (bit_count > 0)
        send_bits(0, CODE_DATA_BITS - bit_count);
}

// Whether there were any. A `block` of 0 has no end.
static int send_bytes(unsigned long long block)
{
    int byte = getchar(), any = byte != EOF;
    while (byte != EOF && !ferror(stdout)) {
#ifdef HAS_SYNC
        send_one(CODE_CONTROL(0));
#endif
        unsigned long long sent = 0;
        do {
            send_bits((unsigned)byte, 8);
            byte = getchar();
        } while (byte != EOF && ++sent != block && !ferror(stdout));
        finish_block();
    }
    return any;
}

static void send_all(unsigned long long block)
{
    code_encoder_start(&encoder);
    if (as_numbers) {
        for (unsigned long long symbol; read_number(&symbol, 32);)
            send_one(symbol);
    } else if (!send_bytes(block)) {
        return;
    }
#ifdef LOOKS_AHEAD
    send_one(0);
#endif
#ifndef HAS_ROWS
    if (as_text)
        putchar('\n');
#endif
}

// ---- Receiving ----

static unsigned long long received;  // bytes, or symbols

static void write_bytes(unsigned held)
{
    for (; bit_count >= held + 8; bit_count -= 8, received++)
        putchar((int)(bits >> (bit_count - 8) & 0xFF));
}

static void close_block(void)
{
#ifdef LONG_DATA
    for (int last = 0; !last && bit_count > 0; bit_count--, bits >>= 1)
        last = (int)(bits & 1);
    write_bytes(0);
#endif
    bit_count = 0;
}

static void receive_one(code_symbol symbol)
{
#ifdef WAITS
    if (symbol == CODE_NOTHING)
        return;
#endif
    if (as_numbers) {
        printf("%lx\n", (unsigned long)symbol);
        if (symbol & CODE_DAMAGED)
            fail("damage at symbol", received);
        received++;
        return;
    }
#ifdef HAS_SYNC
    if (symbol == CODE_CONTROL(0)) {
        close_block();
        return;
    }
#endif
    if (symbol >= CODE_DATA_SYMBOLS)
        fail("damage near byte", received);
    bits = bits << CODE_DATA_BITS | (symbol & (CODE_DATA_SYMBOLS - 1));
    bit_count += CODE_DATA_BITS;
#ifdef LONG_DATA
    write_bytes(CODE_DATA_BITS);  // the last symbol of a block ends in a one and zeros, which are no data
#else
    write_bytes(0);
#endif
}

static void receive_codeword(code_word word)
{
#ifdef HAS_DECODER
    receive_one(code_decode(&decoder, word));
#else
    receive_one(code_decode(word));
#endif
}

static int read_cell(void)
{
    int cell;
    do
        cell = as_text ? read_text_cell() : getchar();
    while (as_text && cell == END_OF_LINE);
    if (cell >= (int)sizeof symbols) {
        fail("a cell that is no symbol, near byte", received);
        return 0;
    }
    return cell < 0 ? END_OF_INPUT : cell;
}

#ifdef HAS_SYNC
static void receive_cells(void)
{
    code_aligner aligner;
    code_aligner_start(&aligner);
    unsigned long long cells = 0, words = 0;
    uint32_t slips = 0;
    for (int cell; (cell = read_cell()) != END_OF_INPUT && !ferror(stdout); cells++) {
        code_aligner_give(&aligner, (uint32_t)cell, 1);
        for (code_word word; code_aligner_take(&aligner, &word); words++)
            receive_codeword(word);
        if (code_aligner_slips(&aligner) != slips)
            fail("cells were lost or gained before cell", cells);
        slips = code_aligner_slips(&aligner);
    }
    if (cells > 0 && words == 0)
        fail("the input has no sync mark, and ends at cell", cells);
}
#else
static void receive_cells(void)
{
    code_word word = 0;
    unsigned long long cells = 0;
    for (int cell; (cell = read_cell()) != END_OF_INPUT && !ferror(stdout);) {
        word = (code_word)((code_word)(word << CODE_CELL_BITS) | (unsigned)cell);
        if (++cells % CODE_WORD_CELLS == 0)
            receive_codeword(word);
    }
    if (cells % CODE_WORD_CELLS != 0)
        fail("the input ends within a codeword, at cell", cells);
}
#endif

static void receive_all(void)
{
#ifdef HAS_DECODER
    code_decoder_start(&decoder);
#endif
    if (as_numbers) {
        for (unsigned long long word; read_number(&word, CODE_WORD_CELLS * CODE_CELL_BITS);)
            receive_codeword((code_word)word);
    } else {
        receive_cells();
    }
#ifdef LONG_SYNC
    for (code_symbol symbol; (symbol = code_decode_rest(&decoder)) != CODE_NOTHING;)
        receive_one(symbol);
#endif
    close_block();
}

int main(int count, char **arguments)
{
    const char *job = count > 1 ? arguments[1] : "";
    int sending = strcmp(job, "encode") == 0 || strcmp(job, "words") == 0;
    as_numbers = strcmp(job, "words") == 0 || strcmp(job, "symbols") == 0;
    int wrong = !sending && !as_numbers && strcmp(job, "decode") != 0;
    unsigned long long block = 0;
    for (int at = 2; at < count; at++) {
        if (strcmp(arguments[at], "--text") == 0 && !as_numbers) {
            as_text = 1;
#ifdef HAS_SYNC
        } else if (strcmp(arguments[at], "--sync-every") == 0 && strcmp(job, "encode") == 0 && at + 1 < count) {
            const char *digits = arguments[++at];
            block = strtoull(digits, NULL, 10);
            wrong |= block == 0 || digits[strspn(digits, "0123456789")] != '\0';
#endif
        } else {
            wrong = 1;
        }
    }
    if (wrong) {
#ifdef HAS_SYNC
        fputs("usage: example encode [--text] [--sync-every BYTES] | decode [--text] | words | symbols\n", stderr);
#else
        fputs("usage: example encode [--text] | decode [--text] | words | symbols\n", stderr);
#endif
        return 2;
    }
    use_binary_files();
    if (sending)
        send_all(block);
    else
        receive_all();
    return finish(failed);
}
