/*
 * Switches an LED on and off again and again, and prints the median round trip in µs.
 * Usage: client catled|upower CALLS
 *
 * For catled the LED is bar_1. For UPower it is the keyboard's light.
 */

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <systemd/sd-bus.h>
#include <time.h>

static sd_bus *bus;

static void check(int result, const char *why)
{
	if (result < 0) {
		fprintf(stderr, "client: %s\n", why ? why : strerror(-result));
		exit(1);
	}
}

static sd_bus_message *for_catled(int is_on)
{
	sd_bus_message *call;

	check(sd_bus_message_new_method_call(bus, &call, "org.catled1", "/org/catled1/led/bar_1",
					     "org.catled1.Led", "Set"), NULL);
	check(sd_bus_message_append(call, "a{sv}", 1, "brightness", "d", (double)is_on), NULL);
	return call;
}

static sd_bus_message *for_upower(int is_on)
{
	sd_bus_message *call;

	check(sd_bus_message_new_method_call(bus, &call, "org.freedesktop.UPower",
					     "/org/freedesktop/UPower/KbdBacklight",
					     "org.freedesktop.UPower.KbdBacklight",
					     "SetBrightness"), NULL);
	check(sd_bus_message_append(call, "i", 255 * is_on), NULL);
	return call;
}

static double now_us(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return now.tv_sec * 1e6 + now.tv_nsec / 1e3;
}

static int ascending(const void *left, const void *right)
{
	return (*(double *)left > *(double *)right) - (*(double *)left < *(double *)right);
}

int main(int argc, char **argv)
{
	int calls;
	double *trips_us;

	check(argc == 3 ? 0 : -1, "usage: client catled|upower CALLS");
	calls = atoi(argv[2]);
	trips_us = calloc(calls, sizeof(*trips_us));
	check(sd_bus_open_system(&bus), NULL);
	for (int turn = 0; turn < calls; turn++) {
		sd_bus_message *call = (strcmp(argv[1], "upower") ? for_catled : for_upower)(!(turn % 2));
		sd_bus_error error = SD_BUS_ERROR_NULL;
		double start_us = now_us();
		int result = sd_bus_call(bus, call, 0, &error, NULL);

		trips_us[turn] = now_us() - start_us;
		check(result, error.message);
		sd_bus_message_unref(call);
	}
	qsort(trips_us, calls, sizeof(*trips_us), ascending);
	printf("%f\n", trips_us[calls / 2]);
}
