/* What the C tests share. */
#include <bwz.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define CHECK(condition)                                                                                 \
    do {                                                                                                 \
        if (!(condition)) {                                                                              \
            fprintf(stderr, "%s:%d: %s\nlast error: %s\n", __FILE__, __LINE__, #condition, bwz_last_error()); \
            exit(1);                                                                                     \
        }                                                                                                \
    } while (0)
#define OK(call) CHECK((call) == BWZ_OK)
#define COUNT(array) (sizeof(array) / sizeof *(array))

/* Each has just its own length on the heap, so that valgrind sees any overrun. */
typedef struct {
    unsigned char *data;
    size_t length;
} bytes;

static inline bytes allocate(size_t length) {
    bytes result = {length ? malloc(length) : NULL, length};
    CHECK(result.data || !length);
    return result;
}

static inline bytes noise(size_t length) {
    static uint64_t state = 1;
    bytes result = allocate(length);
    for (size_t at = 0; at < length; at++) {
        state = state * 6364136223846793005u + 1442695040888963407u;
        result.data[at] = (unsigned char)(state >> 56);
    }
    return result;
}

static inline bytes read_whole(const char *path) {
    FILE *file = fopen(path, "rb");
    CHECK(file && fseek(file, 0, SEEK_END) == 0);
    bytes contents = allocate((size_t)ftell(file));
    rewind(file);
    CHECK(fread(contents.data, 1, contents.length, file) == contents.length && fclose(file) == 0);
    return contents;
}

static inline int starts_with(bytes whole, const void *part, size_t length) {
    return length <= whole.length && (length == 0 || memcmp(whole.data, part, length) == 0);
}

/* Takes keys and values in turn, and then a 0. */
static inline bwz_options *options_of(const uint64_t *settings) {
    bwz_options *options;
    OK(bwz_options_new(&options));
    for (; *settings; settings += 2) OK(bwz_options_set(options, (int)settings[0], settings[1]));
    return options;
}
#define OPTIONS(...) options_of((const uint64_t[]){__VA_ARGS__, 0})

/* Compresses into a buffer of just the bound. */
static inline bytes compressed(const bwz_options *options, bytes original) {
    size_t bound;
    OK(bwz_compress_bound(options, original.length, &bound));
    bytes archive = allocate(bound);
    OK(bwz_compress(options, original.data, original.length, archive.data, bound, &archive.length));
    archive.data = realloc(archive.data, archive.length);
    return archive;
}

static inline void check_holds(bytes archive, bytes original) {
    uint64_t size;
    OK(bwz_decompressed_size(NULL, archive.data, archive.length, &size));
    CHECK(size == original.length);
    bytes copy = allocate(original.length);
    OK(bwz_decompress(NULL, archive.data, archive.length, copy.data, original.length, &copy.length));
    CHECK(copy.length == original.length && starts_with(original, copy.data, copy.length));
    free(copy.data);
}
