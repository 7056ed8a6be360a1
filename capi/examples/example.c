/* example -c < FILE > FILE.bwz       compresses
 * example -d < FILE.bwz > FILE       decompresses
 * example FILE.bwz OFFSET LENGTH     prints a part of the original
 */
#include <bwz.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static char buffer[1 << 16];

static void fail(const char *message) {
    fprintf(stderr, "example: %s\n", message);
    exit(1);
}

static void check(int status) {
    if (status != BWZ_OK) fail(bwz_last_error());
}

static int write_file(void *file, const void *bytes, size_t length) {
    return fwrite(bytes, 1, length, (FILE *)file) != length;
}

static int read_file(void *file, void *bytes, size_t capacity, size_t *length) {
    *length = fread(bytes, 1, capacity, (FILE *)file);
    return ferror((FILE *)file);
}

static void compress(void) {
    bwz_options *options;
    bwz_encoder *encoder;
    size_t length;
    check(bwz_options_new(&options));
    check(bwz_options_set(options, BWZ_OPTION_BLOCK_SIZE, 1 << 20));
    check(bwz_encoder_new(options, write_file, stdout, &encoder));
    bwz_options_free(options);
    do {
        if (read_file(stdin, buffer, sizeof buffer, &length)) fail("can't read the input");
        check(bwz_encoder_write(encoder, buffer, length));
    } while (length > 0);
    check(bwz_encoder_finish(encoder));
    bwz_encoder_free(encoder);
}

static void decompress(void) {
    bwz_decoder *decoder;
    size_t length;
    check(bwz_decoder_new(NULL, read_file, stdin, &decoder));
    do {
        check(bwz_decoder_read(decoder, buffer, sizeof buffer, &length));
    } while (length > 0 && !write_file(stdout, buffer, length));
    bwz_decoder_free(decoder);
}

static void print_part(const char *path, uint64_t offset, uint64_t left) {
    bwz_reader *reader;
    size_t length;
    check(bwz_reader_open(NULL, path, &reader));
    do {
        check(bwz_reader_read_at(reader, offset, buffer, left < sizeof buffer ? (size_t)left : sizeof buffer, &length));
        offset += length;
        left -= length;
    } while (length > 0 && !write_file(stdout, buffer, length));
    bwz_reader_free(reader);
}

int main(int count, char **arguments) {
    if (count == 2 && strcmp(arguments[1], "-c") == 0) {
        compress();
    } else if (count == 2 && strcmp(arguments[1], "-d") == 0) {
        decompress();
    } else if (count == 4) {
        print_part(arguments[1], strtoull(arguments[2], NULL, 10), strtoull(arguments[3], NULL, 10));
    } else {
        fail("give -c, -d, or a file, an offset and a length");
    }
    if (fflush(stdout) || ferror(stdout)) fail("can't write the output");
    return 0;
}
