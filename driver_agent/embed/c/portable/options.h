/* Reads the options that say how to reach a hub. The hub itself reads and checks the others. */
#ifndef DRIVER_AGENT_OPTIONS_H
#define DRIVER_AGENT_OPTIONS_H

#include "text.h"

#define USUAL_TIMEOUT_MS 20000
#define MOST_TIMEOUT_S 86400
#define MOST_WORDS 32
#define DIGITS "0123456789"

typedef struct {
    char address[272], host[272], port[6]; /* empty for a child */
    const char *command[MOST_WORDS + 2];   /* ends with "serve" and NULL */
    int timeout_ms;
    Text words; /* holds the command's words, each with its zero byte */
} Options;

/* Each reader takes the place where its value starts, and gives the place after it, or NULL. */

static const char *read_code_unit(const char *at, unsigned long *unit) {
    char digits[5] = "";
    if (!starts_with(at, "\\u") || strspn(at + 2, DIGITS "abcdefABCDEF") < 4)
        return NULL;
    *unit = strtoul(memcpy(digits, at + 2, 4), NULL, 16);
    return at + 6;
}

static const char *read_code_point(const char *at, Text *text) {
    unsigned long code, low;
    if (!(at = read_code_unit(at, &code)) || !code || code >> 10 == 0x37)
        return NULL;
    if (code >> 10 == 0x36) { /* the first of a surrogate pair */
        if (!(at = read_code_unit(at, &low)) || low >> 10 != 0x37)
            return NULL;
        code = 0x10000 + ((code & 0x3FF) << 10) + (low & 0x3FF);
    }
    static const unsigned char LEADS[] = {0, 0xC0, 0xE0, 0xF0};
    size_t more = (size_t)((code >= 0x80) + (code >= 0x800) + (code >= 0x10000));
    char bytes[4];
    for (size_t k = more; k; k--, code >>= 6)
        bytes[k] = (char)(0x80 | (code & 0x3F));
    bytes[0] = (char)(LEADS[more] | code);
    add_bytes(text, bytes, more + 1);
    return at;
}

static const char *read_string(const char *at, Text *text) {
    static const char ESCAPES[] = "\"\\/bfnrt", MEANINGS[] = "\"\\/\b\f\n\r\t";
    if (*at++ != '"')
        return NULL;
    while (at && *at != '"') {
        const char *escape = *at == '\\' && at[1] ? strchr(ESCAPES, at[1]) : NULL;
        if ((unsigned char)*at < ' ')
            return NULL;
        if (*at == '\\' && !escape) {
            at = read_code_point(at, text);
        } else {
            add_bytes(text, escape ? &MEANINGS[escape - ESCAPES] : at, 1);
            at += escape ? 2 : 1;
        }
    }
    return at && !text->failed ? at + 1 : NULL;
}

/* Finds only where a value ends. Whether it is sound is for the hub to say. */
static const char *skip_value(const char *at) {
    Text ignored = {0};
    for (size_t depth = 0; at && *at && (depth || !strchr(",}]", *at));) {
        if (*at == '{' || *at == '[')
            depth++;
        else if (*at == '}' || *at == ']')
            depth--;
        at = *at == '"' ? read_string(at, &ignored) : at + 1;
    }
    free(ignored.bytes);
    return at;
}

static int split_address(Options *options) {
    const char *host = options->address, *colon = strrchr(host, ':');
    size_t digits = colon ? strspn(colon + 1, DIGITS) : 0;
    if (!digits || digits > 5 || colon[1 + digits] || !atol(colon + 1) || atol(colon + 1) > 65535)
        return 0;
    size_t length = (size_t)(colon - host);
    size_t brackets = length >= 2 && *host == '[' && colon[-1] == ']'; /* as in [::1]:5000 */
    memcpy(options->host, host + brackets, length - 2 * brackets);
    strcpy(options->port, colon + 1);
    return *options->host != 0;
}

static const char *read_address(const char *at, Options *options) {
    Text address = {0};
    at = read_string(at, &address);
    int fits = at && address.length < sizeof options->address;
    if (fits)
        strcpy(options->address, text_of(&address));
    free(address.bytes);
    memset(options->host, 0, sizeof options->host);
    return fits && split_address(options) ? at : NULL;
}

static const char *read_command(const char *at, Options *options) {
    int listed = *at == '[', count = 0;
    options->words.length = 0;
    do {
        if (++count > MOST_WORDS || !(at = read_string(after_space(at + listed), &options->words)))
            return NULL;
        add_bytes(&options->words, "", 1);
        at = after_space(at);
    } while (listed && *at == ',');
    int whole = !options->words.failed && (!listed || *at == ']');
    return whole && *options->words.bytes ? at + listed : NULL;
}

static const char *read_timeout(const char *at, Options *options) {
    size_t digits = strspn(at, DIGITS);
    if (!digits || digits > 5)
        return NULL;
    long milliseconds = 1000 * atol(at);
    at += digits;
    if (*at == '.')
        for (long worth = 100; *++at && strchr(DIGITS, *at); worth /= 10)
            milliseconds += worth * (*at - '0');
    options->timeout_ms = (int)milliseconds;
    return milliseconds && milliseconds <= 1000L * MOST_TIMEOUT_S && *at != 'e' ? at : NULL;
}

static const char *read_value(const char *key, const char *at, Options *options,
                              const char **wanted) {
    if (starts_with(at, "null"))
        return at + 4;
    if (!strcmp(key, "address")) {
        *wanted = "`address` must be HOST:PORT, such as \"127.0.0.1:5000\"";
        return read_address(at, options);
    }
    if (!strcmp(key, "command")) {
        *wanted = "`command` must be a program, or a list of it and up to 31 arguments, "
                  "with each backslash doubled";
        return read_command(at, options);
    }
    if (!strcmp(key, "timeout_s")) {
        *wanted = "`timeout_s` must be a plain number from 0.001 to 86400";
        return read_timeout(at, options);
    }
    return skip_value(at);
}

/* Gives what was wanted where the object is wrong, and else NULL. */
static const char *read_object(const char *at, Options *options) {
    static const char OBJECT[] = "they must be one JSON object";
    if (*at != '{')
        return OBJECT;
    if (*after_space(at + 1) == '}')
        at = after_space(at + 1);
    while (*at != '}') {
        const char *wanted = OBJECT;
        Text key = {0};
        at = read_string(after_space(at + 1), &key);
        at = at && *(at = after_space(at)) == ':' ? after_space(at + 1) : NULL;
        at = at ? read_value(text_of(&key), at, options, &wanted) : NULL;
        free(key.bytes);
        if (!at)
            return wanted;
        if (*(at = after_space(at)) != ',' && *at != '}')
            return OBJECT;
    }
    return *after_space(at + 1) ? OBJECT : NULL;
}

/* Call `free_options` afterwards, whether or not it succeeds. */
static int read_options(const char *json, Options *options, Reason error) {
    *options = (Options){.command = {"driver-agent"}, .timeout_ms = USUAL_TIMEOUT_MS};
    const char *wanted = read_object(after_space(json), options);
    const Text *words = &options->words;
    if (!wanted && *options->address && words->length)
        wanted = "give `address` or `command`, not both";
    if (wanted) {
        explain(error, "the options are not valid: %s", wanted);
        return 0;
    }
    size_t count = 0;
    for (size_t at = 0; at < words->length; at += strlen(words->bytes + at) + 1)
        options->command[count++] = words->bytes + at;
    options->command[count ? count : 1] = "serve";
    return 1;
}

static void free_options(Options *options) { free(options->words.bytes); }

#endif
