// SPDX-License-Identifier: MIT
/* Trains of 31 pulses on line 0 of gpiochip0, by bare ioctls: the least that a train can take. */
#include <err.h>
#include <fcntl.h>
#include <linux/gpio.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <unistd.h>

#define PULSES 31

int main(int argc, char **argv)
{
	struct gpio_v2_line_request line = {
		.num_lines = 1,
		.config.flags = GPIO_V2_LINE_FLAG_OUTPUT,
	};
	struct gpio_v2_line_values low = { .mask = 1 }, high = { .mask = 1, .bits = 1 };
	int chip = open("/dev/gpiochip0", O_RDWR);

	if (argc != 2)
		errx(2, "usage: pulse-floor TRAINS");
	if (chip < 0 || ioctl(chip, GPIO_V2_GET_LINE_IOCTL, &line) < 0 ||
	    ioctl(line.fd, GPIO_V2_LINE_SET_VALUES_IOCTL, &high) < 0)
		err(1, "cannot drive the line");

	for (int trains = atoi(argv[1]); trains > 0; trains--) {
		usleep(1000);
		for (int pulse = 0; pulse < PULSES; pulse++) {
			ioctl(line.fd, GPIO_V2_LINE_SET_VALUES_IOCTL, &low);
			ioctl(line.fd, GPIO_V2_LINE_SET_VALUES_IOCTL, &high);
		}
	}
	usleep(1000);
	return 0;
}
