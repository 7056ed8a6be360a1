/* A base makes a delta small, is needed to read it, and is the same from a file as from memory. */
#include "common.h"

/* Takes a file of some tens of KB. */
int main(int count, char **paths) {
    CHECK(count == 2);
    bytes old = read_whole(paths[1]), new = read_whole(paths[1]), delta = allocate(1000), copy = allocate(new.length);
    new.data[new.length / 2] ^= 1;
    bwz_options *from_file, *from_memory, *wrong;
    OK(bwz_options_new(&from_file));
    OK(bwz_options_new(&from_memory));
    OK(bwz_options_new(&wrong));
    CHECK(bwz_options_add_base(from_file, NULL) == BWZ_ERROR_ARGUMENT);
    CHECK(bwz_options_add_base(from_file, "no such file") == BWZ_ERROR_IO);
    OK(bwz_options_add_base(from_file, paths[1]));
    OK(bwz_options_add_base_from_memory(from_memory, old.data, old.length));
    OK(bwz_options_add_base_from_memory(wrong, new.data, new.length));

    size_t length;
    OK(bwz_compress(from_file, new.data, new.length, delta.data, delta.length, &delta.length));
    OK(bwz_decompress(from_memory, delta.data, delta.length, copy.data, copy.length, &length));
    CHECK(length == new.length && memcmp(copy.data, new.data, length) == 0);
    CHECK(bwz_decompress(NULL, delta.data, delta.length, copy.data, copy.length, &length) == BWZ_ERROR_BASE);
    CHECK(bwz_decompress(wrong, delta.data, delta.length, copy.data, copy.length, &length) == BWZ_ERROR_BASE);
    CHECK(length == 0);

    bwz_options_free(from_file), bwz_options_free(from_memory), bwz_options_free(wrong);
    free(old.data), free(new.data), free(delta.data), free(copy.data);
    return 0;
}
