/*
 * Pings the daemon every millisecond. For each line on its input it prints, in ms, the longest that
 * a ping has waited since the last line, and the most CPU time that the daemon used during one.
 * The second figure leaves out the bus, and whatever else the host is doing.  Usage: pinger PID
 */

#include <err.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <systemd/sd-bus.h>
#include <time.h>

#define PATIENCE_US 600000000

static double read_ms(clockid_t clock)
{
	struct timespec now;

	clock_gettime(clock, &now);
	return now.tv_sec * 1e3 + now.tv_nsec / 1e6;
}

static void keep_most(double *most, double value)
{
	if (value > *most)
		*most = value;
}

int main(int argc, char **argv)
{
	struct pollfd input = { .fd = 0, .events = POLLIN };
	clockid_t cpu;
	sd_bus *bus;

	if (argc != 2 || clock_getcpuclockid(atoi(argv[1]), &cpu))
		errx(2, "usage: pinger PID");
	if (sd_bus_open_user(&bus) < 0 || sd_bus_set_method_call_timeout(bus, PATIENCE_US) < 0)
		errx(1, "no bus");
	for (;;) {
		double waited_ms = 0, used_ms = 0;

		do {
			double began_ms = read_ms(CLOCK_MONOTONIC), began_cpu_ms = read_ms(cpu);

			if (sd_bus_call_method(bus, "org.catled1", "/org/catled1",
					       "org.freedesktop.DBus.Peer", "Ping", NULL, NULL, "") < 0)
				errx(1, "no answer");
			keep_most(&waited_ms, read_ms(CLOCK_MONOTONIC) - began_ms);
			keep_most(&used_ms, read_ms(cpu) - began_cpu_ms);
		} while (!poll(&input, 1, 1));
		if (getchar() == EOF)
			return 0;
		printf("%f %f\n", waited_ms, used_ms);
		fflush(stdout);
	}
}
