/* bwz: a parallel block-sorting compressor with a seekable container.
 *
 * These rules hold for every function:
 *
 * - One that returns int gives BWZ_OK or an error. Results come through the last argument, which is set even on an
 *   error: to NULL for a handle, and otherwise to 0 or the bytes written so far.
 * - A null pointer gives BWZ_ERROR_ARGUMENT, with four exceptions: `options` that are only read (NULL means the
 *   defaults), a `context`, a buffer of length 0, and the argument of a _free function.
 * - A buffer has the length that is given with it, and one that is written overlaps no other argument.
 * - Options are copied when they are used, so they may be changed or freed straight afterwards.
 * - A handle may move between threads. Several may use it at once only through functions that take it as const.
 * - A callback runs on the thread that called bwz. It and its context must outlive their handle. It must not use that
 *   handle, throw or longjmp. It returns 0, or anything else to fail the call with BWZ_ERROR_IO.
 */
#ifndef BWZ_H
#define BWZ_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* The version of this header, and that of the library in use. */
#define BWZ_VERSION "1.2.0"
const char *bwz_version(void);

/* ---- Errors. Later versions may add more. ---- */

enum {
    BWZ_OK = 0,
    BWZ_ERROR_ARGUMENT = 1,       /* a null pointer, an impossible length, or an encoder that is finished */
    BWZ_ERROR_OPTION = 2,         /* an option is unknown or out of range, or allows no bound */
    BWZ_ERROR_BUFFER = 3,         /* the output does not fit */
    BWZ_ERROR_IO = 4,             /* a callback or the system failed, or gzip input to transcode is damaged */
    BWZ_ERROR_NOT_BWZ = 5,        /* not an archive */
    BWZ_ERROR_DAMAGED = 6,        /* the archive fails a check */
    BWZ_ERROR_NEWER = 7,          /* it is intact, but needs a newer bwz */
    BWZ_ERROR_UNFINISHED = 8,     /* it is cut short, or still being written */
    BWZ_ERROR_TRAILING_BYTES = 9, /* something other than zeros or an archive follows it */
    BWZ_ERROR_MEMORY = 10,        /* a block or the index does not fit in the memory limit */
    BWZ_ERROR_VERIFY = 11,        /* a block did not decode to its input */
    BWZ_ERROR_INTERNAL = 12,      /* a bug in bwz */
    BWZ_ERROR_BASE = 13           /* the base is missing, is the wrong one, or changed while in use */
};

/* A few fixed words for a status. Never NULL. */
const char *bwz_status_message(int status);

/* The details of this thread's last error, or "". The text lasts until the thread's next error, or its end. */
const char *bwz_last_error(void);

/* ---- Options. Decoding uses only the threads, the memory and the bases. ---- */

typedef struct bwz_options bwz_options;

enum {
    BWZ_OPTION_LEVEL = 1,       /* 1 (fastest) to 9 (smallest); 5 by default */
    BWZ_OPTION_BLOCK_SIZE = 2,  /* bytes, up to 1 GiB; by default 0, for the level's own */
    BWZ_OPTION_THREADS = 3,     /* by default 0, for one for each CPU; more than 1024 count as 1024 */
    BWZ_OPTION_MEMORY = 4,      /* a cap in bytes; by default 0, to go by what is available */
    BWZ_OPTION_LONG = 5,        /* how many bytes back blocks may copy from, up to 1 TiB; by default 0 */
    BWZ_OPTION_PARITY = 6,      /* percent of parity to add, up to 50; by default 0 */
    BWZ_OPTION_SPLIT = 7,       /* 1, the default, to split logs, tables and the like by their structure; or 0 */
    BWZ_OPTION_INDEX = 8,       /* 1 to add a filter of each block's words, for `bwz grep` */
    BWZ_OPTION_VERIFY = 9,      /* 1 to decode each block and compare it before writing it */
    BWZ_OPTION_RECOMPRESS = 10, /* 1 to shrink gzip and zip data, and give the same bytes back */
    BWZ_OPTION_TRANSCODE = 11,  /* 1 to replace gzip input by its contents */
    BWZ_OPTION_FRAMES = 12      /* 1 for a flush to add a small frame to the open block, instead of ending it */
};

int bwz_options_new(bwz_options **handle);
/* After an error the options are as they were. */
int bwz_options_set(bwz_options *options, int key, uint64_t value);
/* Adds a base: a file that an archive builds on, and can't be read without. One that is an archive stands for its
 * contents. The first is the one to compress with, and decoding looks among all. Each is prepared once, for every use of
 * these options. */
int bwz_options_add_base(bwz_options *options, const char *path);
/* The bytes are copied. */
int bwz_options_add_base_from_memory(bwz_options *options, const void *source, size_t source_length);
void bwz_options_free(bwz_options *options);

/* Sets *warning if BWZ_OPTION_TRANSCODE would leave this input compressed, or would take off BGZF that an index needs,
 * and to NULL otherwise. The first 18 bytes are enough. The text lasts until this thread's next call of the function. */
int bwz_transcode_warning(const void *source, size_t source_length, const char **warning);

/* ---- From one buffer to another ---- */

/* A capacity with which bwz_compress never gives BWZ_ERROR_BUFFER, for these options and any input of this length.
 * There is none with BWZ_OPTION_RECOMPRESS or BWZ_OPTION_TRANSCODE. */
int bwz_compress_bound(const bwz_options *options, size_t source_length, size_t *bound);

int bwz_compress(const bwz_options *options, const void *source, size_t source_length, void *buffer, size_t capacity,
                 size_t *length);

/* The length of the original, from the index alone. A small archive can claim any size, so check it before allocating. */
int bwz_decompressed_size(const bwz_options *options, const void *source, size_t source_length, uint64_t *size);

/* Joined archives read as one. After an error, the first *length bytes are good ones from the start of the original. */
int bwz_decompress(const bwz_options *options, const void *source, size_t source_length, void *buffer, size_t capacity,
                   size_t *length);

/* ---- Streams. Once coding or a callback has failed, the handle goes on failing. ---- */

typedef struct bwz_encoder bwz_encoder;

/* Takes all of the next `length` bytes of the archive. */
typedef int (*bwz_write_fn)(void *context, const void *bytes, size_t length);

int bwz_encoder_new(const bwz_options *options, bwz_write_fn callback, void *context, bwz_encoder **handle);
/* Takes all of the bytes. However they are divided, the archive is the one that bwz_compress makes. */
int bwz_encoder_write(bwz_encoder *encoder, const void *source, size_t source_length);
/* Ends the block, so that everything so far can be decoded. Short blocks compress worse: see BWZ_OPTION_FRAMES. */
int bwz_encoder_flush(bwz_encoder *encoder);
/* Writes the rest of the archive. Whatever the result, the encoder can then only be freed. */
int bwz_encoder_finish(bwz_encoder *encoder);
/* Writes nothing, so an archive that was not finished stays unfinished. */
void bwz_encoder_free(bwz_encoder *encoder);

typedef struct bwz_decoder bwz_decoder;

/* Gives from 1 to `capacity` of the next bytes of the archive, and their number in *length, or 0 there at the end. */
typedef int (*bwz_read_fn)(void *context, void *buffer, size_t capacity, size_t *length);

int bwz_decoder_new(const bwz_options *options, bwz_read_fn callback, void *context, bwz_decoder **handle);
/* Gives some of the next bytes of the original, all checked. Unless `capacity` is 0, *length is 0 only at the end. */
int bwz_decoder_read(bwz_decoder *decoder, void *buffer, size_t capacity, size_t *length);
void bwz_decoder_free(bwz_decoder *decoder);

/* ---- Reading at an offset. Opening reads only the index. A read that fails can be tried again. ---- */

typedef struct bwz_reader bwz_reader;

/* As bwz_read_fn, from `offset` in the archive. If threads share the reader, they call this at the same time. */
typedef int (*bwz_read_at_fn)(void *context, uint64_t offset, void *buffer, size_t capacity, size_t *length);

int bwz_reader_open(const bwz_options *options, const char *path, bwz_reader **handle);
/* The bytes are not copied, and must stay as they are until the reader is freed. */
int bwz_reader_from_memory(const bwz_options *options, const void *source, size_t source_length, bwz_reader **handle);
int bwz_reader_new(const bwz_options *options, bwz_read_at_fn callback, void *context, uint64_t archive_size,
                   bwz_reader **handle);

/* The bytes in the original, and its lines. A last line counts even without a line feed. */
int bwz_reader_size(const bwz_reader *reader, uint64_t *result);
int bwz_reader_line_count(const bwz_reader *reader, uint64_t *result);
/* Where a line starts, counting from 0. Past the last line, that is the size. */
int bwz_reader_line_offset(const bwz_reader *reader, uint64_t line, uint64_t *result);
/* Fills the buffer from `offset` in the original. *length is less than `capacity` only at the end. */
int bwz_reader_read_at(const bwz_reader *reader, uint64_t offset, void *buffer, size_t capacity, size_t *length);
void bwz_reader_free(bwz_reader *reader);

#ifdef __cplusplus
}
#endif

#endif
