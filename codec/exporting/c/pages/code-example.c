// A filter from standard input to standard output, which works a row at a time.
//
//     example encode    reads bytes and writes cells, a byte each; the last page is filled with zeros
//     example decode    does the reverse
//
// With --text the cells are text, as tilesat writes it: a line of symbols for each row.
//
// Exit status: 0 done; 1 damaged input, or an error of reading or writing; 2 wrong usage.

#include "../filter.c"

static uint8_t bytes[CODE_PAGE_BYTES];
static uint8_t cells[CODE_PAGE_WIDTH];

static int encode(void)
{
    static code_encoder encoder;
    size_t length = fread(bytes, 1, sizeof bytes, stdin);
    do {
        memset(bytes + length, 0, sizeof bytes - length);
        code_encoder_start(&encoder, bytes);
        for (uint32_t row = 0; row < CODE_PAGE_HEIGHT; row++) {
            code_encode_row(&encoder, cells);
            write_cells(cells, sizeof cells);
            if (as_text)
                putchar('\n');
        }
        length = fread(bytes, 1, sizeof bytes, stdin);
        if (as_text && length > 0)
            puts(memchr(symbols, '-', sizeof symbols) ? "///" : "---");
    } while (length > 0 && !ferror(stdout));
    return 0;
}

// Gives the number of cells, which is less than a row's only at the end of the input.
static size_t read_row(void)
{
    if (!as_text)
        return fread(cells, 1, sizeof cells, stdin);
    size_t length = 0;
    unsigned long own_line = line;
    for (int cell; (cell = read_text_cell()) != END_OF_INPUT && (cell != END_OF_LINE || length == 0);) {
        own_line = line;
        if (cell != END_OF_LINE && length++ < sizeof cells)
            cells[length - 1] = (uint8_t)cell;
    }
    if (length != 0 && length != sizeof cells) {
        fprintf(stderr, "error: line %lu has %lu cells, not %lu\n", own_line, (unsigned long)length,
                (unsigned long)sizeof cells);
        exit(1);
    }
    return length;
}

static int decode(void)
{
    static code_decoder decoder;
    int failed = 0;
    for (unsigned long page = 1; !ferror(stdout); page++) {
        code_status status = CODE_CLEAN;
        code_decoder_start(&decoder, bytes);
        for (uint32_t row = 0; row < CODE_PAGE_HEIGHT; row++) {
            size_t length = read_row();
            if (length == 0 && row == 0)
                return failed;
            if (length < sizeof cells) {
                fprintf(stderr, "error: the input ends within page %lu\n", page);
                return 1;
            }
            status = code_decode_row(&decoder, cells);
        }
        if (status == CODE_DAMAGED) {
            fprintf(stderr, "error: page %lu is damaged\n", page);
            failed = 1;
        }
        fwrite(bytes, 1, sizeof bytes, stdout);
    }
    return failed;
}

int main(int count, char **arguments)
{
    int encoding = count > 1 && strcmp(arguments[1], "encode") == 0;
    int decoding = count > 1 && strcmp(arguments[1], "decode") == 0;
    as_text = count > 2 && strcmp(arguments[2], "--text") == 0;
    if (!(encoding || decoding) || count != 2 + as_text) {
        fputs("usage: example encode [--text] < bytes > cells, or example decode [--text] < cells > bytes\n", stderr);
        return 2;
    }
    use_binary_files();
    return finish(encoding ? encode() : decode());
}
