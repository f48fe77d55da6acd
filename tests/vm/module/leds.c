// SPDX-License-Identifier: GPL-2.0-only
/*
 * Five devices of the kernel's own LED and backlight classes. All start unplugged.
 *
 *   gpio_led   the stock leds-gpio on a line of the soc, with the heartbeat as its trigger
 *   backlight  the stock pwm_bl on a PWM controller of its own
 *   lamp       dimmable, behind a bus that sleeps
 *   rgb_led    the same in three colours, in the order green, blue, red
 *   ktd253     Linux's own driver of that chip, on the line DIM0
 *
 * The log shows lamp and rgb_led as PWM channels with a period of max_brightness.
 */
#include <linux/delay.h>
#include <linux/gpio/machine.h>
#include <linux/kmod.h>
#include <linux/kprobes.h>
#include <linux/led-class-multicolor.h>
#include <linux/pwm_backlight.h>

#include "board.h"

#define GPIO_LED_LINE 15
#define KTD253_LINE 0
#define BACKLIGHT_MAX 4095
#define BACKLIGHT_PERIOD_NS (100 * BACKLIGHT_MAX)

enum { GPIO_LED, BACKLIGHT, LAMP, RGB_LED, KTD253, LED_COUNT };

/* The units in the log, after those of pwm.c. guest/kernel_leds.py mirrors them. */
enum { UNIT_BACKLIGHT = 2, UNIT_LAMP, UNIT_RED, UNIT_GREEN, UNIT_BLUE };

static struct link {
	const char *name;
	u32 delay_us;
	struct faults faults;
} links[LED_COUNT] = {
	[BACKLIGHT] = { .name = "backlight" },
	[LAMP] = { .name = "lamp" },
	[RGB_LED] = { .name = "rgb_led" },
};

/* The way from a driver to its hardware. */
static int cross(struct link *link)
{
	if (link->delay_us)
		fsleep(link->delay_us);
	return faults_strike(&link->faults) ? -EIO : 0;
}

static void log_level(u8 unit, struct led_classdev *led, u32 level)
{
	wire_log(WIRE_PWM, unit, led->max_brightness, &level, sizeof(level));
}

static void remove_child(void *child)
{
	platform_device_unregister(child);
}

/* A device for one of the kernel's own drivers, which has bound it when this returns. */
static int add_child(struct device *parent, const char *driver, const void *data, size_t size)
{
	struct platform_device *child;

	request_module("platform:%s", driver);
	child = platform_device_register_data(parent, driver, PLATFORM_DEVID_NONE, data, size);
	return PTR_ERR_OR_ZERO(child) ?: devm_add_action_or_reset(parent, remove_child, child);
}

static struct gpiod_lookup_table gpio_led_wiring = {
	.dev_id = "leds-gpio",
	.table = { GPIO_LOOKUP_IDX("soc", GPIO_LED_LINE, NULL, 0, GPIO_ACTIVE_HIGH), {} },
};

static int add_gpio_led(struct device *parent)
{
	static const struct gpio_led led = {
		.name = "testboard:green:status",
		.default_trigger = "heartbeat",
	};
	static const struct gpio_led_platform_data data = { .num_leds = 1, .leds = &led };

	return add_child(parent, "leds-gpio", &data, sizeof(data));
}

static struct pwm_lookup backlight_wiring =
	PWM_LOOKUP("testboard-leds.1", 0, "pwm-backlight", NULL, BACKLIGHT_PERIOD_NS,
		   PWM_POLARITY_NORMAL);

static int backlight_apply(struct pwm_chip *chip, struct pwm_device *pwm,
			   const struct pwm_state *state)
{
	return cross(&links[BACKLIGHT]) ?: pwm_log(UNIT_BACKLIGHT, state);
}

static int add_backlight(struct device *parent)
{
	static const struct pwm_ops ops = { .apply = backlight_apply };
	static const struct platform_pwm_backlight_data data = {
		.max_brightness = BACKLIGHT_MAX,
		.dft_brightness = 3000,
	};

	return pwm_add_controller(parent, 1, &ops) ?:
	       add_child(parent, "pwm-backlight", &data, sizeof(data));
}

static int lamp_set(struct led_classdev *led, enum led_brightness brightness)
{
	int error = cross(&links[LAMP]);

	if (!error)
		log_level(UNIT_LAMP, led, brightness);
	return error;
}

static int add_lamp(struct device *parent)
{
	struct led_classdev *led = devm_kzalloc(parent, sizeof(*led), GFP_KERNEL);

	if (!led)
		return -ENOMEM;
	led->name = "testboard:white:lamp";
	led->max_brightness = 100;
	led->brightness_set_blocking = lamp_set;
	return devm_led_classdev_register(parent, led);
}

static int rgb_led_set(struct led_classdev *led, enum led_brightness brightness)
{
	struct led_classdev_mc *rgb = lcdev_to_mccdev(led);
	int error = cross(&links[RGB_LED]);
	unsigned int i;

	if (error)
		return error;
	led_mc_calc_color_components(rgb, brightness);
	for (i = 0; i < rgb->num_colors; i++)
		log_level(rgb->subled_info[i].channel, led, rgb->subled_info[i].brightness);
	return 0;
}

static int add_rgb_led(struct device *parent)
{
	static const struct mc_subled colors[] = {
		{ .color_index = LED_COLOR_ID_GREEN, .channel = UNIT_GREEN },
		{ .color_index = LED_COLOR_ID_BLUE, .channel = UNIT_BLUE },
		{ .color_index = LED_COLOR_ID_RED, .channel = UNIT_RED },
	};
	struct led_classdev_mc *rgb = devm_kzalloc(parent, sizeof(*rgb), GFP_KERNEL);

	if (!rgb)
		return -ENOMEM;
	rgb->subled_info = devm_kmemdup(parent, colors, sizeof(colors), GFP_KERNEL);
	if (!rgb->subled_info)
		return -ENOMEM;
	rgb->num_colors = ARRAY_SIZE(colors);
	rgb->led_cdev.name = "testboard:rgb:indicator";
	rgb->led_cdev.max_brightness = 255;
	rgb->led_cdev.brightness_set_blocking = rgb_led_set;
	return devm_led_classdev_multicolor_register(parent, rgb);
}

static struct gpiod_lookup_table ktd253_wiring = {
	.dev_id = "ktd253-backlight",
	.table = { GPIO_LOOKUP("soc", KTD253_LINE, "enable", GPIO_ACTIVE_HIGH), {} },
};

static int add_ktd253(struct device *parent)
{
	request_module("ktd253-backlight");
	return add_child(parent, "ktd253-backlight", NULL, 0);
}

static int leds_probe(struct platform_device *pdev)
{
	static int (*const add[LED_COUNT])(struct device *parent) = {
		[GPIO_LED] = add_gpio_led,
		[BACKLIGHT] = add_backlight,
		[LAMP] = add_lamp,
		[RGB_LED] = add_rgb_led,
		[KTD253] = add_ktd253,
	};

	if (!board_assembled)
		return -ENODEV;

	/* Naming a trigger does not load it. */
	request_module("ledtrig-default-on");
	request_module("ledtrig-heartbeat");
	request_module("ledtrig-timer");
	return add[pdev->id](&pdev->dev);
}

/* Only built-in board code is meant to call pwm_add_table(), so a kprobe has to find it. */
static void wire_backlight(void)
{
	struct kprobe probe = { .symbol_name = "pwm_add_table", .flags = KPROBE_FLAG_DISABLED };
	typeof(pwm_add_table) *add_table;

	if (register_kprobe(&probe))
		panic("testboard: cannot find pwm_add_table()\n");
	add_table = (void *)probe.addr;
	unregister_kprobe(&probe);
	add_table(&backlight_wiring, 1);
}

static void leds_expose(struct dentry *parent)
{
	struct link *link;

	gpiod_add_lookup_table(&gpio_led_wiring);
	gpiod_add_lookup_table(&ktd253_wiring);
	wire_backlight();
	for (link = links + BACKLIGHT; link <= links + RGB_LED; link++)
		debugfs_create_u32("delay_us", 0600, faults_expose(&link->faults, link->name, parent),
				   &link->delay_us);
}

struct part leds_part = {
	.driver = { .probe = leds_probe, .driver.name = "testboard-leds" },
	.count = LED_COUNT,
	.expose = leds_expose,
};
