// A filter from standard input to standard output, which works a row at a time.
//
//     example encode    reads bytes and writes cells, a byte each; the last page is filled with zeros
//     example decode    does the reverse
//
// Exit status: 0 done; 1 damaged input, or an error of reading or writing; 2 wrong usage.

#include <stdio.h>
#include <string.h>

#ifdef _WIN32
#include <fcntl.h>
#include <io.h>
#endif

#include "code.h"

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
            fwrite(cells, 1, sizeof cells, stdout);
        }
        length = fread(bytes, 1, sizeof bytes, stdin);
    } while (length > 0 && !ferror(stdout));
    return 0;
}

static int decode(void)
{
    static code_decoder decoder;
    int failed = 0;
    for (unsigned long page = 1; !ferror(stdout); page++) {
        code_status status = CODE_CLEAN;
        code_decoder_start(&decoder, bytes);
        for (uint32_t row = 0; row < CODE_PAGE_HEIGHT; row++) {
            size_t length = fread(cells, 1, sizeof cells, stdin);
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
    if (count != 2 || (strcmp(arguments[1], "encode") != 0 && strcmp(arguments[1], "decode") != 0)) {
        fputs("usage: example encode < bytes > cells, or example decode < cells > bytes\n", stderr);
        return 2;
    }
#ifdef _WIN32
    _setmode(_fileno(stdin), _O_BINARY);
    _setmode(_fileno(stdout), _O_BINARY);
#endif
    int failed = strcmp(arguments[1], "encode") == 0 ? encode() : decode();
    if (ferror(stdin) || fflush(stdout) != 0 || ferror(stdout)) {
        perror("error");
        return 1;
    }
    return failed;
}
