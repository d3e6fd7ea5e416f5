/* Loads the library under RTLD_LOCAL, and replays a file of messages on several threads at once,
 * each with its own hub. Thread k writes its replies to "replies-k". */
#include <assert.h>
#include <dlfcn.h>
#include <locale.h>
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "driver_agent.h"

#define THREADS 3
#define FIND(name) ((__typeof__(&name))dlsym(library, #name))

static void *library;
static char **arguments; /* the library, the options and the messages */
static driver_agent_hub hubs[THREADS];

static void *replay(void *slot) {
    driver_agent_hub *hub = slot;
    char name[32], *line = NULL;
    size_t size = 0;
    const char *reply;
    if (FIND(driver_agent_open)(arguments[2], hub) != DRIVER_AGENT_OK) {
        fprintf(stderr, "%s\n", FIND(driver_agent_last_error)());
        exit(3);
    }
    snprintf(name, sizeof name, "replies-%d", (int)(hub - hubs));
    FILE *messages = fopen(arguments[3], "r"), *replies = fopen(name, "w");
    while (getline(&line, &size, messages) > 0) {
        assert(FIND(driver_agent_send)(*hub, "<Horn/>", &reply) == DRIVER_AGENT_REFUSED);
        assert(strstr(reply, "<Error>") && strstr(FIND(driver_agent_last_error)(), "Horn"));
        assert(FIND(driver_agent_send)(*hub, line, &reply) == DRIVER_AGENT_OK);
        assert(!*FIND(driver_agent_last_error)());
        fprintf(replies, "%s\n", reply);
    }
    fclose(replies);
    return NULL;
}

int main(int count, char **given) {
    arguments = given;
    assert(count == 4 && (library = dlopen(given[1], RTLD_NOW | RTLD_LOCAL)));
    signal(SIGINT, SIG_DFL);
    pthread_t threads[THREADS];
    for (int k = 0; k < THREADS; k++)
        pthread_create(&threads[k], NULL, replay, &hubs[k]);
    for (int k = 0; k < THREADS; k++)
        pthread_join(threads[k], NULL);
    assert(signal(SIGINT, SIG_DFL) == SIG_DFL && !strcmp(setlocale(LC_CTYPE, NULL), "C"));

    /* The hubs outlive the threads that opened them, and a dlclose. */
    dlclose(library);
    assert((library = dlopen(given[1], RTLD_NOW | RTLD_LOCAL)));
    const char *reply;
    assert(FIND(driver_agent_send)(hubs[0], "<ScenarioSettings/>", NULL) == DRIVER_AGENT_OK);
    assert(FIND(driver_agent_send)(hubs[0], NULL, &reply) == DRIVER_AGENT_REFUSED);
    assert(FIND(driver_agent_close)(hubs[0]) == DRIVER_AGENT_OK);
    assert(FIND(driver_agent_close)(hubs[0]) == DRIVER_AGENT_REFUSED);
    assert(FIND(driver_agent_send)(hubs[0], "{}", &reply) == DRIVER_AGENT_REFUSED);
    assert(strstr(reply, "not open"));
    assert(FIND(driver_agent_open)(NULL, NULL) == DRIVER_AGENT_REFUSED);
    assert(FIND(driver_agent_open)(NULL, &hubs[0]) == DRIVER_AGENT_OK && hubs[0]);
    return 0;
}
