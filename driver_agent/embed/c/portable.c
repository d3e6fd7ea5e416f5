/* The portable library. It links to no Python: each hub is a `driver-agent serve` at the other end
 * of a link, which carries a line there and a line back. This file compiles alone, as C11, on
 * Windows, macOS and Linux.
 *
 * Nothing here computes in floating point or reads the locale, so the host's settings of either
 * neither matter nor change.
 */
#ifdef _WIN32
#define DRIVER_AGENT_API __declspec(dllexport)
#define _CRT_SECURE_NO_WARNINGS
#else
#define _GNU_SOURCE
#endif

#include "driver_agent.h"
#include "portable/options.h"
#include "portable/text.h"
#ifdef _WIN32
#include "portable/on_windows.h"
#else
#include "portable/on_posix.h"
#endif

#define MOST_ANSWER_BYTES (8 << 20)
/* Errors that are not the caller's fault begin so. See wire.py and server.py. */
#define DEFECT "a defect in driver-agent"
#define FULL "the server is full"

typedef struct Hub {
    struct Hub *next;
    driver_agent_hub number;
    int users; /* the list, and each call under way; guarded by `hubs_lock` */
    Lock turn; /* guards the rest */
    Link link;
    int timeout_ms;
    Reason name;    /* what messages call it */
    Reason failure; /* empty while the link is up */
} Hub;

static Lock hubs_lock = NEW_LOCK;
static Hub *hubs;
static driver_agent_hub last_number;

/* What a thread's last call left for it. */
typedef struct {
    Reason error;
    char reply[];
} Result;

static driver_agent_status finish(driver_agent_status status, const char *error, Text *answer,
                                  const char **reply) {
    Result *result = answer->failed ? NULL : malloc(sizeof *result + answer->length + 1);
    if (result) {
        explain(result->error, "%s", error);
        strcpy(result->reply, text_of(answer));
    }
    free(answer->bytes);
    int kept = result && keep_for_thread(result);
    if (!kept) {
        free(result);
        keep_for_thread(NULL);
    }
    if (reply)
        *reply = kept ? result->reply : "{\"error\":\"out of memory\"}";
    return kept || !reply ? status : DRIVER_AGENT_FAILED;
}

/* Ends a call that has no answer from a hub, with an error in the format of its message. */
static driver_agent_status finish_alone(driver_agent_status status, const char *error,
                                        const char *message, const char **reply) {
    Text answer = {0};
    add_error(&answer, error, is_xml(message));
    return finish(status, error, &answer, reply);
}

/* After a late or broken answer nobody knows what the drivers believe, so the hub is given up. */
static driver_agent_status give_up(Hub *hub, const char *what) {
    Reason last_words = "";
    link_close(&hub->link, last_words);
    explain(hub->failure, "%s %s%s%s", hub->name, what, *last_words ? ": " : "", last_words);
    return DRIVER_AGENT_FAILED;
}

static Transfer write_line(Link *link, const Text *line, int64_t deadline) {
    for (size_t done = 0, count; done < line->length; done += count) {
        Transfer transfer =
            link_write(link, line->bytes + done, line->length - done, &count, deadline);
        if (transfer != MOVED)
            return transfer;
    }
    return MOVED;
}

static Transfer read_line(Link *link, Text *line, int64_t deadline) {
    char block[4096];
    size_t count;
    do {
        Transfer transfer = link_read(link, block, sizeof block, &count, deadline);
        if (transfer != MOVED)
            return transfer;
        add_bytes(line, block, count);
    } while (!memchr(block, '\n', count) && line->length <= MOST_ANSWER_BYTES && !line->failed);
    return MOVED;
}

/* Takes off the line end. False unless it is exactly one line of JSON or XML. */
static int trim_answer(Text *answer) {
    char *start = answer->bytes, *end = start + strcspn(start, "\r\n");
    int whole = !strcmp(end, "\n") || !strcmp(end, "\r\n");
    *end = 0;
    answer->length = (size_t)(end - start);
    return whole && ((*start == '{' && end[-1] == '}') || (*start == '<' && end[-1] == '>'));
}

/* If it fails, `hub->failure` says why; for any other error `error` does. */
static driver_agent_status exchange(Hub *hub, const Text *line, Text *answer, Reason error) {
    if (*hub->failure)
        return DRIVER_AGENT_FAILED;
    if (line->failed)
        return give_up(hub, "was closed for lack of memory");
    int64_t deadline = now_ms() + hub->timeout_ms;
    Transfer transfer = write_line(&hub->link, line, deadline);
    if (transfer != LATE) /* one that hung up may have said why */
        transfer = read_line(&hub->link, answer, deadline);
    Reason what;
    if (transfer == ENDED)
        return give_up(hub, "has gone");
    if (transfer == LATE) {
        explain(what, "did not answer within %d ms", hub->timeout_ms);
        return give_up(hub, what);
    }
    if (answer->failed)
        return give_up(hub, "was closed for lack of memory");
    if (!trim_answer(answer)) {
        explain(what, "does not answer as a hub does, but with `%.80s`", answer->bytes);
        return give_up(hub, what);
    }
    if (!read_error(answer->bytes, error))
        return DRIVER_AGENT_OK;
    int ours = starts_with(error, DEFECT) || starts_with(error, FULL);
    return ours ? DRIVER_AGENT_FAILED : DRIVER_AGENT_REFUSED;
}

static int reach(Hub *hub, const Options *options, Reason error) {
    Reason why = "";
    hub->timeout_ms = options->timeout_ms;
    if (*options->address) {
        explain(hub->name, "the hub at %s", options->address);
        if (link_connect(&hub->link, options->host, options->port, now_ms() + hub->timeout_ms, why))
            return 1;
        explain(error, "cannot reach %s: %s; is `driver-agent serve --port %s` running there?",
                hub->name, why, options->port);
    } else {
        explain(hub->name, "the hub `%s`", options->command[0]);
        if (link_start(&hub->link, options->command, why))
            return 1;
        explain(error, "cannot start `%s`: %s; install driver-agent on the PATH, or give the "
                       "option \"command\" or \"address\"", options->command[0], why);
    }
    return 0;
}

/* The hub reads its own options, and its answer shows that it is ready. */
static driver_agent_status greet(Hub *hub, const char *options, Reason error) {
    Text line = {0}, answer = {0};
    add(&line, "{\"type\":\"OpenHub\",\"options\":");
    add_on_one_line(&line, options);
    add(&line, "}\n");
    driver_agent_status status = exchange(hub, &line, &answer, error);
    if (*hub->failure)
        explain(error, "%s", hub->failure);
    free(line.bytes);
    free(answer.bytes);
    return status;
}

static void destroy(Hub *hub) {
    if (!*hub->failure)
        link_close(&hub->link, NULL);
    free(hub);
}

static driver_agent_status open_hub(const char *json, const Options *options,
                                    driver_agent_hub *number, Reason error) {
    Hub *hub = malloc(sizeof *hub);
    if (!hub) {
        explain(error, "out of memory");
        return DRIVER_AGENT_FAILED;
    }
    *hub = (Hub){.users = 1, .turn = NEW_LOCK};
    if (!reach(hub, options, error)) {
        free(hub);
        return DRIVER_AGENT_FAILED;
    }
    driver_agent_status status = greet(hub, json, error);
    if (status != DRIVER_AGENT_OK) {
        destroy(hub);
        return status;
    }
    lock(&hubs_lock);
    *number = hub->number = ++last_number;
    hub->next = hubs;
    hubs = hub;
    unlock(&hubs_lock);
    return status;
}

/* The caller gets a use of the hub: a new one, or the list's own if it takes the hub off. */
static Hub *find(driver_agent_hub number, int take_off, Reason error) {
    lock(&hubs_lock);
    Hub **place = &hubs;
    while (*place && (*place)->number != number)
        place = &(*place)->next;
    Hub *hub = *place;
    if (!hub)
        explain(error, "hub %lld is not open", (long long)number);
    else if (take_off)
        *place = hub->next;
    else
        hub->users++;
    unlock(&hubs_lock);
    return hub;
}

static void release(Hub *hub) {
    lock(&hubs_lock);
    int users = --hub->users;
    unlock(&hubs_lock);
    if (!users)
        destroy(hub);
}

driver_agent_status driver_agent_open(const char *json, driver_agent_hub *hub) {
    if (!hub)
        return finish_alone(DRIVER_AGENT_REFUSED, "`hub` must not be NULL", "", NULL);
    *hub = 0;
    json = json && *after_space(json) ? json : "{}";
    Reason error = "";
    Options options;
    driver_agent_status status = DRIVER_AGENT_REFUSED;
    if (read_options(json, &options, error))
        status = open_hub(json, &options, hub, error);
    free_options(&options);
    return finish_alone(status, error, "", NULL);
}

driver_agent_status driver_agent_send(driver_agent_hub number, const char *message,
                                      const char **reply) {
    Reason error = "";
    message = message ? message : "";
    Hub *hub = find(number, 0, error);
    if (!hub)
        return finish_alone(DRIVER_AGENT_REFUSED, error, message, reply);
    Text line = {0}, answer = {0};
    add_on_one_line(&line, message);
    add(&line, "\n");
    lock(&hub->turn);
    driver_agent_status status = exchange(hub, &line, &answer, error);
    int lost = *hub->failure != 0;
    if (lost)
        explain(error, "%s", hub->failure);
    unlock(&hub->turn);
    release(hub);
    free(line.bytes);
    if (!lost)
        return finish(status, error, &answer, reply);
    free(answer.bytes);
    return finish_alone(status, error, message, reply);
}

driver_agent_status driver_agent_close(driver_agent_hub number) {
    Reason error = "";
    Hub *hub = find(number, 1, error);
    if (hub)
        release(hub);
    return finish_alone(*error ? DRIVER_AGENT_REFUSED : DRIVER_AGENT_OK, error, "", NULL);
}

const char *driver_agent_last_error(void) {
    const Result *result = kept_for_thread();
    return result ? result->error : "";
}
