/* A host that makes the call on each line of its input, and prints the status, the reply and the
 * last error. In a line, a tab stands for a line end. It traps floating-point exceptions, rounds
 * upwards, and aborts if a call changes either or raises a flag. */
#define _GNU_SOURCE
#include <assert.h>
#include <fenv.h>
#include <float.h>
#include <stdio.h>
#include <string.h>

#include "driver_agent.h"

#ifdef _WIN32
#define SET_TRAPS() _controlfp(_EM_INEXACT | _EM_UNDERFLOW | _EM_DENORMAL, _MCW_EM)
#define TRAPS() (int)_controlfp(0, 0)
#else
#define SET_TRAPS() feenableexcept(FE_INVALID | FE_DIVBYZERO | FE_OVERFLOW)
#define TRAPS() fegetexcept()
#endif

static char line[1 << 24];

int main(void) {
    driver_agent_hub hub = 0;
    fesetround(FE_UPWARD);
    feclearexcept(FE_ALL_EXCEPT);
    SET_TRAPS();
    int traps = TRAPS();
    while (fgets(line, sizeof line, stdin)) {
        line[strcspn(line, "\n")] = 0;
        for (char *tab = line; (tab = strchr(tab, '\t'));)
            *tab = '\n';
        const char *reply = "";
        driver_agent_status status = *line == 'o'   ? driver_agent_open(line + 5, &hub)
                                     : *line == 's' ? driver_agent_send(hub, line + 5, &reply)
                                                    : driver_agent_close(hub);
        assert(!fetestexcept(FE_ALL_EXCEPT) && fegetround() == FE_UPWARD && TRAPS() == traps);
        printf("%d\t%s\t%s\n", status, reply, driver_agent_last_error());
        fflush(stdout);
    }
    return 0;
}
