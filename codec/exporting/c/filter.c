#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#ifdef _WIN32
#include <fcntl.h>
#include <io.h>
#endif

#include "code.h"

static const char symbols[] = {0};  // how text spells the cells
static int as_text;
static unsigned long line = 1;  // of the text that is read

enum { END_OF_INPUT = -1, END_OF_LINE = -2 };

static void write_cells(const uint8_t *cells, size_t count)
{
    if (!as_text)
        fwrite(cells, 1, count, stdout);
    for (size_t cell = 0; as_text && cell < count; cell++)
        putchar(symbols[cells[cell]]);
}

// The next cell of a text, or an end. Spaces, `#` comments, the lines between pages and a byte order mark say nothing.
static int read_text_cell(void)
{
    static int comment;
    for (int character; (character = getchar()) != EOF;) {
        if (character == '\n' || character == '\r') {
            comment = 0;
            line += character == '\n';
            return END_OF_LINE;
        }
        const char *symbol = (const char *)memchr(symbols, character, sizeof symbols);
        if (symbol && !comment)
            return (int)(symbol - symbols);
        comment |= character == '#';
        if (!comment && (character == 0 || !strchr(" \t-/\xEF\xBB\xBF", character))) {
            fprintf(stderr, "error: line %lu has the byte %d, which is no symbol of this code\n", line, character);
            exit(1);
        }
    }
    return END_OF_INPUT;
}

// Gives the exit status, once all is written.
static int finish(int failed)
{
    if (ferror(stdin) || fflush(stdout) != 0 || ferror(stdout)) {
        perror("error");
        return 1;
    }
    return failed;
}

static void use_binary_files(void)
{
#ifdef _WIN32
    _setmode(_fileno(stdin), _O_BINARY);
    _setmode(_fileno(stdout), _O_BINARY);
#endif
}
