/* What the portable library needs of a system. Define `Lock`, `NEW_LOCK` and `Link` before it. */
#ifndef DRIVER_AGENT_SYSTEM_H
#define DRIVER_AGENT_SYSTEM_H

#include <stdint.h>

#include "text.h"

#define LAST_WORDS_BYTES 600 /* of a child's standard error */

typedef enum { MOVED, LATE, ENDED } Transfer;

static void lock(Lock *held);
static void unlock(Lock *held);

/* Replaces and frees this thread's block. The last one is freed when the thread ends. */
static int keep_for_thread(void *block);
static void *kept_for_thread(void);

/* A clock that never jumps. Deadlines are on it. */
static int64_t now_ms(void);

static int ms_until(int64_t deadline) {
    int64_t left = deadline - now_ms();
    return left > 0 ? (int)left : 0;
}

/* Each opens a link, or leaves nothing behind and says why not. */
static int link_connect(Link *link, const char *host, const char *port, int64_t deadline,
                        Reason why);
static int link_start(Link *link, const char *const *command, Reason why);

/* Each moves at least one byte, unless the deadline passes or the other end has gone. */
static Transfer link_write(Link *link, const char *bytes, size_t size, size_t *count,
                           int64_t deadline);
static Transfer link_read(Link *link, char *bytes, size_t size, size_t *count, int64_t deadline);

/* Ends a child and all that it started; a hub has nothing to save. `last_words` may be NULL. */
static void link_close(Link *link, char *last_words);

#endif
