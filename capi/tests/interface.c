/* Every function, as a C program uses it. It runs from the top of the repository. */
#include <pthread.h>

#include "common.h"

enum { LINES = 400, LINE_LENGTH = 11, BLOCK_SIZE = 100 * LINE_LENGTH };

static bytes text, archive;
static bwz_options *small_blocks;

/* The context of each callback: bytes that are added to or taken from, a few at a time. */
typedef struct {
    bytes contents;
    size_t position;
    int failure;
    size_t overstatement;
} channel;

static int append(void *context, const void *data, size_t length) {
    channel *to = context;
    if (to->failure) return to->failure;
    to->contents.data = realloc(to->contents.data, to->contents.length + length);
    memcpy(to->contents.data + to->contents.length, data, length);
    to->contents.length += length;
    return 0;
}

static int take_at(void *context, uint64_t offset, void *buffer, size_t capacity, size_t *length) {
    const channel *from = context;
    CHECK(offset <= from->contents.length && capacity > 0);
    *length = from->contents.length - offset;
    if (*length > capacity) *length = capacity;
    if (*length > 7) *length = 7;
    memcpy(buffer, from->contents.data + offset, *length);
    *length += from->overstatement;
    return from->failure;
}

static int take(void *context, void *buffer, size_t capacity, size_t *length) {
    channel *from = context;
    int result = take_at(from, from->position, buffer, capacity, length);
    from->position += *length;
    return result;
}

/* Decodes `from` piece by piece, checks that it gives `expected` bytes of the text, and gives the last status. */
static int streamed(channel from, size_t expected) {
    bwz_decoder *decoder;
    unsigned char piece[333];
    size_t total = 0, length;
    int status;
    OK(bwz_decoder_new(NULL, take, &from, &decoder));
    while ((status = bwz_decoder_read(decoder, piece, sizeof piece, &length)) == BWZ_OK && length > 0) {
        CHECK(total + length <= text.length && memcmp(piece, text.data + total, length) == 0);
        total += length;
    }
    CHECK(total == expected && bwz_decoder_read(decoder, piece, sizeof piece, &length) == status && length == 0);
    bwz_decoder_free(decoder);
    return status;
}

static void buffers_are_filled_to_their_last_byte_and_no_further(void) {
    size_t length;
    check_holds(archive, text);
    bytes exact = allocate(archive.length), tight = allocate(archive.length - 1), part = allocate(text.length - 1);
    OK(bwz_compress(small_blocks, text.data, text.length, exact.data, exact.length, &length));
    CHECK(length == archive.length && starts_with(archive, exact.data, length));
    CHECK(bwz_compress(small_blocks, text.data, text.length, tight.data, tight.length, &length) == BWZ_ERROR_BUFFER);
    CHECK(bwz_compress(NULL, NULL, 0, NULL, 0, &length) == BWZ_ERROR_BUFFER);
    CHECK(bwz_decompress(NULL, archive.data, archive.length, part.data, part.length, &length) == BWZ_ERROR_BUFFER);
    CHECK(length == part.length && starts_with(text, part.data, length));
    bytes empty = compressed(NULL, allocate(0));
    check_holds(empty, allocate(0));
    free(exact.data), free(tight.data), free(part.data), free(empty.data);
}

static void each_option_takes_its_range(void) {
    const uint64_t most[][2] = {
        {BWZ_OPTION_LEVEL, 9},      {BWZ_OPTION_BLOCK_SIZE, 1 << 30}, {BWZ_OPTION_LONG, 1ull << 40},
        {BWZ_OPTION_PARITY, 50},    {BWZ_OPTION_SPLIT, 1},            {BWZ_OPTION_INDEX, 1},
        {BWZ_OPTION_VERIFY, 1},     {BWZ_OPTION_RECOMPRESS, 1},       {BWZ_OPTION_TRANSCODE, 1},
        {BWZ_OPTION_FRAMES, 1},
    };
    bwz_options *options = OPTIONS(BWZ_OPTION_THREADS, SIZE_MAX, BWZ_OPTION_MEMORY, UINT64_MAX);
    for (size_t at = 0; at < COUNT(most); at++) {
        OK(bwz_options_set(options, (int)most[at][0], most[at][1]));
        CHECK(bwz_options_set(options, (int)most[at][0], most[at][1] + 1) == BWZ_ERROR_OPTION);
    }
    CHECK(bwz_options_set(options, BWZ_OPTION_LEVEL, 0) == BWZ_ERROR_OPTION && strstr(bwz_last_error(), "1 to 9"));
    CHECK(bwz_options_set(options, 0, 1) == BWZ_ERROR_OPTION && bwz_options_set(options, 999, 1) == BWZ_ERROR_OPTION);
    bwz_options_free(options);
}

static void a_memory_cap_is_kept_until_it_is_lifted(void) {
    bwz_options *options = OPTIONS(BWZ_OPTION_MEMORY, 1000);
    bytes room = allocate(text.length);
    size_t length;
    CHECK(bwz_compress(options, text.data, text.length, room.data, room.length, &length) == BWZ_ERROR_MEMORY);
    CHECK(bwz_decompress(options, archive.data, archive.length, room.data, room.length, &length) == BWZ_ERROR_MEMORY);
    OK(bwz_options_set(options, BWZ_OPTION_MEMORY, 0));
    OK(bwz_decompress(options, archive.data, archive.length, room.data, room.length, &length));
    bwz_options_free(options);
    free(room.data);
}

static void each_fault_has_its_own_status(void) {
    const struct {
        const char *name;
        int status;
    } faults[] = {
        {"gzip", BWZ_ERROR_NOT_BWZ},         {"damaged-payload", BWZ_ERROR_DAMAGED},
        {"newer-version", BWZ_ERROR_NEWER},  {"cut-short", BWZ_ERROR_UNFINISHED},
        {"trailing-bytes", BWZ_ERROR_TRAILING_BYTES},
    };
    bytes room = allocate(1 << 20);
    for (size_t at = 0; at < COUNT(faults); at++) {
        char path[100];
        size_t length;
        snprintf(path, sizeof path, "tests/golden/invalid/%s.bwz", faults[at].name);
        bytes bad = read_whole(path);
        CHECK(bwz_decompress(NULL, bad.data, bad.length, room.data, room.length, &length) == faults[at].status);
        free(bad.data);
    }
    free(room.data);
    for (int status = BWZ_OK; status <= BWZ_ERROR_BASE; status++)
        for (int other = -1; other < status; other++) CHECK(strcmp(bwz_status_message(status), bwz_status_message(other)));
}

static void streams_give_the_same_bytes_as_buffers(void) {
    channel to = {0};
    bwz_encoder *encoder;
    OK(bwz_encoder_new(small_blocks, append, &to, &encoder));
    for (size_t at = 0; at < text.length; at += 8) OK(bwz_encoder_write(encoder, text.data + at, 8));
    OK(bwz_encoder_write(encoder, NULL, 0));
    OK(bwz_encoder_finish(encoder));
    CHECK(bwz_encoder_write(encoder, "x", 1) == BWZ_ERROR_ARGUMENT && bwz_encoder_flush(encoder) == BWZ_ERROR_ARGUMENT);
    CHECK(bwz_encoder_finish(encoder) == BWZ_ERROR_ARGUMENT);
    bwz_encoder_free(encoder);
    CHECK(to.contents.length == archive.length && starts_with(archive, to.contents.data, archive.length));
    OK(streamed(to, text.length));
    free(to.contents.data);
}

static void an_abandoned_stream_holds_what_was_flushed(void) {
    channel to = {0};
    bwz_encoder *encoder;
    OK(bwz_encoder_new(NULL, append, &to, &encoder));
    OK(bwz_encoder_write(encoder, text.data, 50));
    OK(bwz_encoder_flush(encoder));
    OK(bwz_encoder_write(encoder, text.data + 50, 50));
    bwz_encoder_free(encoder);
    CHECK(streamed(to, 50) == BWZ_ERROR_UNFINISHED);
    free(to.contents.data);
}

static size_t size_of_many_flushes(uint64_t frames) {
    channel to = {0};
    bwz_options *options = OPTIONS(BWZ_OPTION_FRAMES, frames);
    bwz_encoder *encoder;
    OK(bwz_encoder_new(options, append, &to, &encoder));
    for (size_t at = 0; at < 400; at += 8) {
        OK(bwz_encoder_write(encoder, text.data + at, 8));
        OK(bwz_encoder_flush(encoder));
    }
    bwz_encoder_free(encoder);
    bwz_options_free(options);
    CHECK(streamed(to, 400) == BWZ_ERROR_UNFINISHED);
    free(to.contents.data);
    return to.contents.length;
}

static void frames_make_flushes_cheap(void) {
    CHECK(size_of_many_flushes(1) < size_of_many_flushes(0) * 2 / 3);
}

static void a_failed_callback_fails_its_stream_for_good(void) {
    channel to = {.failure = 28};
    bwz_encoder *encoder;
    OK(bwz_encoder_new(NULL, append, &to, &encoder));
    OK(bwz_encoder_write(encoder, "x", 1));
    CHECK(bwz_encoder_flush(encoder) == BWZ_ERROR_IO && strstr(bwz_last_error(), "28"));
    to.failure = 0;
    CHECK(bwz_encoder_write(encoder, "x", 1) == BWZ_ERROR_IO && bwz_encoder_finish(encoder) == BWZ_ERROR_IO);
    bwz_encoder_free(encoder);
    CHECK(to.contents.length == 0);
    CHECK(streamed((channel){.contents = archive, .failure = -1}, 0) == BWZ_ERROR_IO);
    CHECK(streamed((channel){.contents = archive, .overstatement = SIZE_MAX / 2}, 0) == BWZ_ERROR_IO);
}

static void *read_all_over(void *reader) {
    unsigned char piece[BLOCK_SIZE + 9];
    uint64_t number;
    size_t length;
    for (size_t offset = text.length % 601; offset <= text.length; offset += 601) {
        OK(bwz_reader_read_at(reader, offset, piece, sizeof piece, &length));
        CHECK(length == (text.length - offset < sizeof piece ? text.length - offset : sizeof piece));
        CHECK(memcmp(piece, text.data + offset, length) == 0);
    }
    CHECK(bwz_reader_read_at(reader, UINT64_MAX, piece, sizeof piece, &length) == BWZ_OK && length == 0);
    CHECK(bwz_reader_size(reader, &number) == BWZ_OK && number == text.length);
    CHECK(bwz_reader_line_count(reader, &number) == BWZ_OK && number == LINES);
    CHECK(bwz_reader_line_offset(reader, 234, &number) == BWZ_OK && number == 234 * LINE_LENGTH);
    CHECK(bwz_reader_line_offset(reader, UINT64_MAX, &number) == BWZ_OK && number == text.length);
    CHECK(strcmp(bwz_last_error(), "") == 0);
    return NULL;
}

static void threads_share_a_reader_but_not_their_errors(void) {
    channel from = {.contents = archive};
    bwz_reader *readers[2];
    pthread_t threads[4];
    CHECK(bwz_reader_open(NULL, "no such file", readers) == BWZ_ERROR_IO && readers[0] == NULL);
    OK(bwz_reader_from_memory(NULL, archive.data, archive.length, &readers[0]));
    OK(bwz_reader_new(NULL, take_at, &from, archive.length, &readers[1]));
    for (size_t at = 0; at < 4; at++) CHECK(pthread_create(&threads[at], NULL, read_all_over, readers[at % 2]) == 0);
    for (size_t at = 0; at < 4; at++) CHECK(pthread_join(threads[at], NULL) == 0);
    CHECK(strstr(bwz_last_error(), "no such file"));
    bwz_reader_free(readers[0]), bwz_reader_free(readers[1]);
}

static void a_read_that_failed_can_be_tried_again(void) {
    channel from = {.contents = archive};
    bwz_reader *reader;
    unsigned char piece[20];
    size_t length;
    CHECK(bwz_reader_from_memory(NULL, archive.data, archive.length - 1, &reader) == BWZ_ERROR_UNFINISHED && !reader);
    OK(bwz_reader_new(NULL, take_at, &from, archive.length, &reader));
    from.failure = 1;
    CHECK(bwz_reader_read_at(reader, 0, piece, sizeof piece, &length) == BWZ_ERROR_IO && length == 0);
    from.failure = 0;
    OK(bwz_reader_read_at(reader, 0, piece, sizeof piece, &length));
    CHECK(length == sizeof piece && starts_with(text, piece, length));
    bwz_reader_free(reader);
}

/* Programs have these numbers compiled in. */
static void the_released_numbers_stay(void) {
    const int statuses[] = {
        BWZ_OK, BWZ_ERROR_ARGUMENT, BWZ_ERROR_OPTION, BWZ_ERROR_BUFFER, BWZ_ERROR_IO,
        BWZ_ERROR_NOT_BWZ, BWZ_ERROR_DAMAGED, BWZ_ERROR_NEWER, BWZ_ERROR_UNFINISHED, BWZ_ERROR_TRAILING_BYTES,
        BWZ_ERROR_MEMORY, BWZ_ERROR_VERIFY, BWZ_ERROR_INTERNAL, BWZ_ERROR_BASE,
    };
    const int keys[] = {
        BWZ_OPTION_LEVEL, BWZ_OPTION_BLOCK_SIZE, BWZ_OPTION_THREADS, BWZ_OPTION_MEMORY,
        BWZ_OPTION_LONG, BWZ_OPTION_PARITY, BWZ_OPTION_SPLIT, BWZ_OPTION_INDEX,
        BWZ_OPTION_VERIFY, BWZ_OPTION_RECOMPRESS, BWZ_OPTION_TRANSCODE, BWZ_OPTION_FRAMES,
    };
    for (size_t at = 0; at < COUNT(statuses); at++) CHECK(statuses[at] == (int)at);
    for (size_t at = 0; at < COUNT(keys); at++) CHECK(keys[at] == (int)at + 1);
}

#define REFUSED(call) CHECK((call) == BWZ_ERROR_ARGUMENT)

static void null_and_impossible_arguments_are_errors(void) {
    channel unused = {.contents = archive};
    bwz_encoder *encoder;
    bwz_decoder *decoder;
    bwz_reader *reader;
    char room[1];
    size_t length;
    uint64_t number;
    REFUSED(bwz_options_new(NULL));
    REFUSED(bwz_options_set(NULL, BWZ_OPTION_LEVEL, 1));
    REFUSED(bwz_compress_bound(NULL, 1, NULL));
    for (int way = 0; way < 2; way++) {
        int (*code)(const bwz_options *, const void *, size_t, void *, size_t, size_t *) = way ? bwz_compress : bwz_decompress;
        REFUSED(code(NULL, NULL, 1, room, 1, &length));
        REFUSED(code(NULL, "x", 1, NULL, 1, &length));
        REFUSED(code(NULL, "x", 1, room, 1, NULL));
        REFUSED(code(NULL, "x", SIZE_MAX, room, 1, &length));
        REFUSED(code(NULL, "x", 1, room, SIZE_MAX, &length));
    }
    REFUSED(bwz_decompressed_size(NULL, NULL, 1, &number));
    REFUSED(bwz_decompressed_size(NULL, "x", 1, NULL));

    REFUSED(bwz_encoder_new(NULL, NULL, NULL, &encoder));
    REFUSED(bwz_encoder_new(NULL, append, NULL, NULL));
    REFUSED(bwz_encoder_write(NULL, "x", 1));
    REFUSED(bwz_encoder_flush(NULL));
    REFUSED(bwz_encoder_finish(NULL));
    OK(bwz_encoder_new(NULL, append, NULL, &encoder));
    REFUSED(bwz_encoder_write(encoder, NULL, 1));

    REFUSED(bwz_decoder_new(NULL, NULL, NULL, &decoder));
    REFUSED(bwz_decoder_new(NULL, take, NULL, NULL));
    REFUSED(bwz_decoder_read(NULL, room, 1, &length));
    OK(bwz_decoder_new(NULL, take, &unused, &decoder));
    REFUSED(bwz_decoder_read(decoder, NULL, 1, &length));
    REFUSED(bwz_decoder_read(decoder, room, 1, NULL));

    REFUSED(bwz_reader_open(NULL, NULL, &reader));
    REFUSED(bwz_reader_open(NULL, "x", NULL));
    REFUSED(bwz_reader_from_memory(NULL, NULL, 1, &reader));
    REFUSED(bwz_reader_from_memory(NULL, "x", 1, NULL));
    REFUSED(bwz_reader_new(NULL, NULL, NULL, 1, &reader));
    REFUSED(bwz_reader_new(NULL, take_at, NULL, 1, NULL));
    REFUSED(bwz_reader_size(NULL, &number));
    REFUSED(bwz_reader_line_count(NULL, &number));
    REFUSED(bwz_reader_line_offset(NULL, 0, &number));
    REFUSED(bwz_reader_read_at(NULL, 0, room, 1, &length));
    OK(bwz_reader_from_memory(NULL, archive.data, archive.length, &reader));
    REFUSED(bwz_reader_size(reader, NULL));
    REFUSED(bwz_reader_line_count(reader, NULL));
    REFUSED(bwz_reader_line_offset(reader, 0, NULL));
    REFUSED(bwz_reader_read_at(reader, 0, NULL, 1, &length));
    REFUSED(bwz_reader_read_at(reader, 0, room, 1, NULL));

    bwz_encoder_free(encoder), bwz_decoder_free(decoder), bwz_reader_free(reader);
    bwz_encoder_free(NULL), bwz_decoder_free(NULL), bwz_reader_free(NULL), bwz_options_free(NULL);
}

int main(void) {
    CHECK(strcmp(bwz_version(), BWZ_VERSION) == 0);
    text = allocate(LINES * LINE_LENGTH + 1);
    text.length = 0;
    for (int line = 0; line < LINES; line++) text.length += (size_t)sprintf((char *)text.data + text.length, "line %05d\n", line);
    small_blocks = OPTIONS(BWZ_OPTION_BLOCK_SIZE, BLOCK_SIZE, BWZ_OPTION_THREADS, 2);
    archive = compressed(small_blocks, text);

    buffers_are_filled_to_their_last_byte_and_no_further();
    each_option_takes_its_range();
    a_memory_cap_is_kept_until_it_is_lifted();
    each_fault_has_its_own_status();
    streams_give_the_same_bytes_as_buffers();
    an_abandoned_stream_holds_what_was_flushed();
    frames_make_flushes_cheap();
    a_failed_callback_fails_its_stream_for_good();
    threads_share_a_reader_but_not_their_errors();
    a_read_that_failed_can_be_tried_again();
    null_and_impossible_arguments_are_errors();
    the_released_numbers_stay();

    bwz_options_free(small_blocks);
    free(text.data), free(archive.data);
    return 0;
}
