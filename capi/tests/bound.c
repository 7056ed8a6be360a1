/* The bound holds for the inputs that make each of its terms largest. These are too long to run under valgrind. */
#include "common.h"

/* Frees both, and gives the length of the archive. */
static size_t fits(bwz_options *options, bytes original) {
    bytes archive = compressed(options, original);
    check_holds(archive, original);
    bwz_options_free(options);
    free(original.data);
    free(archive.data);
    return archive.length;
}

static bytes noise_in_one_line(size_t length) {
    bytes text = noise(length);
    for (size_t at = 0; at < length; at++) text.data[at] |= text.data[at] <= ' ' ? 0x40 : 0;
    return text;
}

static void noise_fits_at_any_block_size_and_parity(void) {
    const size_t lengths[] = {0, 1, 2, 511, 512, 513, 3000};
    const uint64_t block_sizes[] = {0, 1, 16, 511, 512, 1 << 30}, percents[] = {0, 1, 50};
    for (size_t l = 0; l < COUNT(lengths); l++)
        for (size_t b = 0; b < COUNT(block_sizes); b++)
            for (size_t p = 0; p < COUNT(percents); p++)
                fits(OPTIONS(BWZ_OPTION_BLOCK_SIZE, block_sizes[b], BWZ_OPTION_PARITY, percents[p]), noise(lengths[l]));
    for (uint64_t level = 1; level <= 9; level++) fits(OPTIONS(BWZ_OPTION_LEVEL, level), noise(20000));
}

static void blocks_that_end_as_early_as_they_can_fit(void) {
    bytes text = noise_in_one_line(61 * 500);
    for (size_t at = 60; at < text.length; at += 61) text.data[at] = '\n';
    fits(OPTIONS(BWZ_OPTION_BLOCK_SIZE, 64), text);
}

static void several_streams_of_the_smallest_blocks_fit(void) {
    fits(OPTIONS(BWZ_OPTION_BLOCK_SIZE, 1, BWZ_OPTION_LONG, 1 << 20, BWZ_OPTION_PARITY, 5), noise(33000));
}

/* Blocks under 512 bytes get no room for summaries, which would hide a fault in the parity's term. */
static void parity_fits_on_both_sides_of_a_megabyte_and_in_several_groups(void) {
    const size_t lengths[] = {880000, 930000};
    for (size_t l = 0; l < COUNT(lengths); l++) {
        fits(OPTIONS(BWZ_OPTION_BLOCK_SIZE, 511, BWZ_OPTION_PARITY, 1), noise(lengths[l]));
        fits(OPTIONS(BWZ_OPTION_BLOCK_SIZE, 511, BWZ_OPTION_PARITY, 50), noise(lengths[l]));
    }
    fits(OPTIONS(BWZ_OPTION_LEVEL, 1, BWZ_OPTION_PARITY, 50), noise(26 << 20));
}

static void sequence_names_as_long_as_their_blocks_fit(void) {
    enum { BLOCK = 4096 };
    bytes text = noise(8 * BLOCK);
    for (size_t at = 0; at < text.length; at++) text.data[at] = 0xC0 | text.data[at];
    for (size_t at = 0; at < text.length; at += BLOCK) {
        text.data[at] = '>';
        memcpy(text.data + at + BLOCK - 3, "\nA\n", 3);
    }
    size_t length = fits(OPTIONS(BWZ_OPTION_BLOCK_SIZE, BLOCK, BWZ_OPTION_INDEX, 1), text);
    printf("long names: %zu bytes became %zu\n", text.length, length);
}

static void a_bound_that_does_not_exist_is_an_error(void) {
    size_t bound = 1;
    CHECK(bwz_compress_bound(NULL, SIZE_MAX, &bound) == BWZ_ERROR_ARGUMENT && bound == 0);
    for (uint64_t key = BWZ_OPTION_RECOMPRESS; key <= BWZ_OPTION_TRANSCODE; key++) {
        bwz_options *options = OPTIONS(key, 1);
        CHECK(bwz_compress_bound(options, 1, &bound) == BWZ_ERROR_OPTION);
        bwz_options_free(options);
    }
}

int main(void) {
    noise_fits_at_any_block_size_and_parity();
    blocks_that_end_as_early_as_they_can_fit();
    several_streams_of_the_smallest_blocks_fit();
    parity_fits_on_both_sides_of_a_megabyte_and_in_several_groups();
    sequence_names_as_long_as_their_blocks_fit();
    a_bound_that_does_not_exist_is_an_error();
    return 0;
}
