/* A small host: it moves one train from Aden to Brill in steps, and the library drives it.
 *
 *     driver-agent build-library --target portable --out lib
 *     cc examples/host.c -Ilib -Llib -ldriver_agent -Wl,-rpath,"$PWD/lib" -o host && ./host
 */
#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "driver_agent.h"

static const double STEP = 0.2;       /* s */
static const double BRILL = 4000;     /* m */
static const double TRACTION = 0.6;   /* m/s2 at full lever */
static const double BRAKE = 1.2;      /* m/s2 at full lever */
static const double RESISTANCE = 0.02; /* m/s2 */

static driver_agent_hub hub;
static double now, position, speed, acceleration;
static double request = INFINITY; /* where the driver wants to be woken */
static struct {
    double traction, brake, target, onset, starts_at;
    int met;
} action = {.met = 1};

static void check(driver_agent_status status) {
    if (status != DRIVER_AGENT_OK) {
        fprintf(stderr, "driver-agent: %s\n", driver_agent_last_error());
        exit(1);
    }
}

/* A reply holds only numbers under distinct keys. A larger host would use a JSON parser. */
static double number(const char *reply, const char *key, double otherwise) {
    const char *found = strstr(reply, key);
    return found ? strtod(strchr(found, ':') + 1, NULL) : otherwise;
}

static void tell(const char *format, ...) {
    char message[1024];
    va_list values;
    va_start(values, format);
    vsnprintf(message, sizeof message, format, values);
    va_end(values);

    const char *reply;
    check(driver_agent_send(hub, message, &reply));
    request = number(reply, "position_request", request);
    if (strstr(reply, "\"action\"")) {
        action.traction = number(reply, "traction_lever", 0) / 100;
        action.brake = number(reply, "brake_lever", 0) / 100;
        action.target = number(reply, "target_speed", 0);
        action.onset = number(reply, "onset", 0);
        action.starts_at = now + number(reply, "delay", 0);
        action.met = 0;
    }
}

/* `more` holds the fields that the event has besides its time and state. */
static void report(const char *type, const char *more) {
    tell("{\"type\":\"%s\",\"time\":%.17g,\"state\":{\"train\":\"1\",\"position\":%.17g,"
         "\"speed\":%.17g,\"acceleration\":%.17g}%s}",
         type, now, position, speed, acceleration, more);
}

static void realise(const char *kind, const char *station) {
    tell("{\"type\":\"RealisationTrainActivity\",\"time\":%.17g,\"train\":\"1\",\"kind\":\"%s\","
         "\"station\":\"%s\"}",
         now, kind, station);
}

/* Moves the train for a step, and says whether it met its target speed in it. */
static int move(void) {
    int begun = now >= action.starts_at && position >= action.onset, meets = 0;
    int coasts = !begun || (action.traction == 0 && action.brake == 0);
    double next = speed;
    if (coasts) {
        next -= RESISTANCE * STEP;
        meets = begun && !action.met && speed >= action.target && next <= action.target;
    } else if (!action.met) {
        double sign = action.brake > 0 ? -1 : 1;
        next += (sign < 0 ? -action.brake * BRAKE : action.traction * TRACTION - RESISTANCE) * STEP;
        meets = sign * next >= sign * action.target;
        if (meets)
            next = sign * speed >= sign * action.target ? speed : action.target;
    }
    next = next > 0 ? next : 0;
    action.met |= meets;
    acceleration = action.met && !coasts ? 0 : (next - speed) / STEP;
    position += (speed + next) / 2 * STEP;
    speed = next;
    now += STEP;
    return meets;
}

int main(void) {
    check(driver_agent_open("{\"driver\":\"agent\",\"seed\":1}", &hub));
    tell("{\"type\":\"ScenarioSettings\",\"time_step\":%g}", STEP);
    tell("{\"type\":\"TimeTable\",\"trains\":[{\"name\":\"1\",\"length\":160,"
         "\"max_deceleration\":%g,\"starting_acceleration\":%g,\"resistance\":[%g,0,0],\"plan\":["
         "{\"kind\":\"departure\",\"station\":\"Aden\",\"time\":0},"
         "{\"kind\":\"arrival\",\"station\":\"Brill\",\"time\":240,\"position\":%g}]}]}",
         BRAKE, TRACTION, RESISTANCE, BRILL);
    report("PlaceTrainInModel", ",\"max_speed_signs\":33.3");
    report("DepartureAllowed", "");
    realise("departure", "Aden");

    while (speed > 0 || position < BRILL - 10) {
        if (move())
            report("DesiredSpeedReached", "");
        if (position >= request) {
            request = INFINITY;
            report("DesiredPositionReached", "");
        }
        if (now > 3600 || position > BRILL + 10) {
            fprintf(stderr, "The train did not stop at Brill: it is at %.0f m.\n", position);
            return 1;
        }
    }
    realise("arrival", "Brill");
    printf("Arrived at Brill after %.0f s, %.1f m from the mark.\n", now, position - BRILL);
    check(driver_agent_close(hub));
    return 0;
}
