/* system.h on Linux and macOS. A link is a socket, also to a child, so that no write raises SIGPIPE. */
#include <errno.h>
#include <fcntl.h>
#include <netdb.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <pthread.h>
#include <signal.h>
#include <spawn.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#ifdef __APPLE__
#include <crt_externs.h>
#define environ (*_NSGetEnviron())
#define CLOSE_THE_REST POSIX_SPAWN_CLOEXEC_DEFAULT
#else
#define CLOSE_THE_REST 0
#endif
#ifndef MSG_NOSIGNAL
#define MSG_NOSIGNAL 0
#endif
#ifndef SOCK_CLOEXEC
#define SOCK_CLOEXEC 0
#endif

typedef pthread_mutex_t Lock;
#define NEW_LOCK PTHREAD_MUTEX_INITIALIZER

typedef struct {
    int socket, complaints, lifeline; /* -1 for none */
    pid_t host, guard, child;         /* 0 for none */
} Link;

#include "system.h"

static const Link NO_LINK = {.socket = -1, .complaints = -1, .lifeline = -1};

static void lock(Lock *held) { pthread_mutex_lock(held); }
static void unlock(Lock *held) { pthread_mutex_unlock(held); }

static pthread_once_t key_once = PTHREAD_ONCE_INIT;
static pthread_key_t thread_key;
static int has_key;

static void make_key(void) { has_key = !pthread_key_create(&thread_key, free); }

static void *kept_for_thread(void) {
    pthread_once(&key_once, make_key);
    return has_key ? pthread_getspecific(thread_key) : NULL;
}

static int keep_for_thread(void *block) {
    void *before = kept_for_thread();
    if (!has_key || pthread_setspecific(thread_key, block))
        return 0;
    free(before);
    return 1;
}

static int64_t now_ms(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (int64_t)now.tv_sec * 1000 + now.tv_nsec / 1000000;
}

static void close_any(int descriptor) {
    if (descriptor >= 0)
        close(descriptor);
}

/* Moves a descriptor clear of a host's closed standard streams, and of the programs it starts. */
static int set_aside(int descriptor) {
    if (descriptor < 0)
        return -1;
    int moved = fcntl(descriptor, F_DUPFD_CLOEXEC, 3), cause = errno;
    close(descriptor);
    errno = cause;
    return moved;
}

static int make_pair(int *ours, int *theirs) {
    int ends[2] = {-1, -1};
    socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends);
    *ours = set_aside(ends[0]);
    *theirs = set_aside(ends[1]);
    return *ours >= 0 && *theirs >= 0;
}

static void never_block(int socket) {
    fcntl(socket, F_SETFL, O_NONBLOCK);
#ifdef SO_NOSIGPIPE
    setsockopt(socket, SOL_SOCKET, SO_NOSIGPIPE, &(int){1}, sizeof(int));
#endif
}

static int becomes_ready(int socket, short events, int64_t deadline) {
    struct pollfd watched = {.fd = socket, .events = events};
    int ready;
    while ((ready = poll(&watched, 1, ms_until(deadline))) < 0 && errno == EINTR)
        continue;
    return ready > 0;
}

/* Gives 0, or the number of the error. */
static int connect_to(Link *link, const struct addrinfo *to, int64_t deadline) {
    if ((link->socket = set_aside(socket(to->ai_family, SOCK_STREAM | SOCK_CLOEXEC, 0))) < 0)
        return errno;
    never_block(link->socket);
    setsockopt(link->socket, IPPROTO_TCP, TCP_NODELAY, &(int){1}, sizeof(int));
    int cause = connect(link->socket, to->ai_addr, to->ai_addrlen) ? errno : 0;
    if (cause == EINPROGRESS || cause == EINTR) {
        cause = ETIMEDOUT;
        if (becomes_ready(link->socket, POLLOUT, deadline))
            getsockopt(link->socket, SOL_SOCKET, SO_ERROR, &cause, &(socklen_t){sizeof cause});
    }
    if (cause)
        close(link->socket);
    return cause;
}

static int link_connect(Link *link, const char *host, const char *port, int64_t deadline,
                        Reason why) {
    struct addrinfo wanted = {.ai_socktype = SOCK_STREAM, .ai_flags = AI_NUMERICSERV}, *found;
    *link = NO_LINK;
    int cause = getaddrinfo(host, port, &wanted, &found);
    if (cause) {
        explain(why, "%s", gai_strerror(cause));
        return 0;
    }
    for (struct addrinfo *to = found; to && (cause = connect_to(link, to, deadline));)
        to = to->ai_next;
    freeaddrinfo(found);
    explain(why, "%s", strerror(cause));
    return !cause;
}

/* Gives 0, or the number of the error. With `group` 0 the process leads a new one. */
static int spawn(pid_t *process, const char *const *command, pid_t group, int talk, int errors) {
    posix_spawn_file_actions_t files;
    posix_spawnattr_t how;
    sigset_t none;
    sigemptyset(&none);
    posix_spawn_file_actions_init(&files);
    posix_spawn_file_actions_adddup2(&files, talk, 0);
    posix_spawn_file_actions_adddup2(&files, talk, 1);
    if (errors >= 0)
        posix_spawn_file_actions_adddup2(&files, errors, 2);
    else
        posix_spawn_file_actions_addopen(&files, 2, "/dev/null", O_WRONLY, 0);
#if defined __GLIBC__ && (__GLIBC__ > 2 || __GLIBC_MINOR__ >= 34)
    posix_spawn_file_actions_addclosefrom_np(&files, 3);
#endif
    posix_spawnattr_init(&how);
    posix_spawnattr_setpgroup(&how, group);
    posix_spawnattr_setsigmask(&how, &none);
    posix_spawnattr_setflags(&how, POSIX_SPAWN_SETPGROUP | POSIX_SPAWN_SETSIGMASK | CLOSE_THE_REST);
    int cause = posix_spawnp(process, command[0], &files, &how, (char *const *)command, environ);
    posix_spawnattr_destroy(&how);
    posix_spawn_file_actions_destroy(&files);
    if (cause)
        *process = 0;
    return cause;
}

/* A sound child ends with its input. One that hangs would outlive a host that crashes, so a shell
 * leads its process group, and kills that group when the host's end of the lifeline closes. */
static void post_guard(Link *link) {
    static const char *const GUARD[] = {"/bin/sh", "-c", "trap '' HUP; read _; kill -9 0", NULL};
    int theirs;
    if (make_pair(&link->lifeline, &theirs))
        spawn(&link->guard, GUARD, 0, theirs, -1);
    close_any(theirs);
}

/* A file and no pipe, so that a child never waits for its standard error to be read. */
static int nameless_file(void) {
    FILE *file = tmpfile();
    int descriptor = file ? fcntl(fileno(file), F_DUPFD_CLOEXEC, 3) : -1;
    if (file)
        fclose(file);
    return descriptor;
}

static int link_start(Link *link, const char *const *command, Reason why) {
    *link = NO_LINK;
    link->host = getpid();
    int theirs, cause = make_pair(&link->socket, &theirs) ? 0 : errno;
    if (!cause) {
        never_block(link->socket);
        post_guard(link);
        link->complaints = nameless_file();
        cause = spawn(&link->child, command, link->guard, theirs, link->complaints);
    }
    close_any(theirs);
    if (cause)
        link_close(link, NULL);
    explain(why, "%s", strerror(cause));
    return !cause;
}

static int may_try_again(void) { return errno == EAGAIN || errno == EINTR; }

static Transfer link_write(Link *link, const char *bytes, size_t size, size_t *count,
                           int64_t deadline) {
    ssize_t moved;
    while ((moved = send(link->socket, bytes, size, MSG_NOSIGNAL)) < 0 && may_try_again())
        if (!becomes_ready(link->socket, POLLOUT, deadline))
            return LATE;
    *count = (size_t)moved;
    return moved > 0 ? MOVED : ENDED;
}

static Transfer link_read(Link *link, char *bytes, size_t size, size_t *count, int64_t deadline) {
    ssize_t moved;
    do {
        if (!becomes_ready(link->socket, POLLIN, deadline))
            return LATE;
    } while ((moved = recv(link->socket, bytes, size, 0)) < 0 && may_try_again());
    *count = (size_t)moved;
    return moved > 0 ? MOVED : ENDED;
}

static void reap(pid_t process) {
    while (process && waitpid(process, NULL, 0) < 0 && errno == EINTR)
        continue;
}

static void read_last_words(int file, Reason last_words) {
    char tail[LAST_WORDS_BYTES + 1];
    off_t from = lseek(file, 0, SEEK_END) - LAST_WORDS_BYTES;
    ssize_t count = pread(file, tail, LAST_WORDS_BYTES, from > 0 ? from : 0);
    explain(last_words, "%s", last_line(tail, count > 0 ? (size_t)count : 0));
}

static void link_close(Link *link, char *last_words) {
    pid_t group = link->guard ? link->guard : link->child;
    if (group && link->host == getpid()) { /* after a fork they are still the parent's */
        kill(-group, SIGKILL);
        if (link->child && !waitpid(link->child, NULL, WNOHANG)) {
            kill(link->child, SIGKILL); /* it may have left the group */
            reap(link->child);
        }
        reap(link->guard);
    }
    if (last_words && link->complaints >= 0)
        read_last_words(link->complaints, last_words);
    close_any(link->socket);
    close_any(link->complaints);
    close_any(link->lifeline);
}
