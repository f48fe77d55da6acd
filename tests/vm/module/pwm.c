// SPDX-License-Identifier: GPL-2.0-only
/* A PWM controller that, like many, cannot invert, and rests low while disabled. */
#include <linux/version.h>

#include "board.h"

#define CHANNEL_COUNT 2

int pwm_log(u8 unit, const struct pwm_state *state)
{
	u32 high_ns = state->enabled ? state->duty_cycle : 0;

	if (state->polarity != PWM_POLARITY_NORMAL || state->period > U32_MAX)
		return -EINVAL;
	wire_log(WIRE_PWM, unit, state->period, &high_ns, sizeof(high_ns));
	return 0;
}

static int channel_apply(struct pwm_chip *chip, struct pwm_device *pwm,
			 const struct pwm_state *state)
{
	return pwm_log(pwm->hwpwm, state);
}

static const struct pwm_ops channel_ops = { .apply = channel_apply };

#if LINUX_VERSION_CODE < KERNEL_VERSION(6, 9, 0)
static struct pwm_chip *devm_pwmchip_alloc(struct device *parent, unsigned int npwm, size_t extra)
{
	struct pwm_chip *chip = devm_kzalloc(parent, sizeof(*chip) + extra, GFP_KERNEL);

	if (!chip)
		return ERR_PTR(-ENOMEM);
	chip->dev = parent;
	chip->npwm = npwm;
	return chip;
}
#endif

int pwm_add_controller(struct device *parent, unsigned int channels, const struct pwm_ops *ops)
{
	struct pwm_chip *chip = devm_pwmchip_alloc(parent, channels, 0);

	if (IS_ERR(chip))
		return PTR_ERR(chip);
	chip->ops = ops;
	return devm_pwmchip_add(parent, chip);
}

static int pwm_probe(struct platform_device *pdev)
{
	return pwm_add_controller(&pdev->dev, CHANNEL_COUNT, &channel_ops);
}

struct part pwm_part = {
	.driver = { .probe = pwm_probe, .driver.name = "testboard-pwm" },
	.count = 1,
};
