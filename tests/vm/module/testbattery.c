// SPDX-License-Identifier: GPL-2.0-only
/*
 * A charger and a battery, there while this module is loaded. As with a real
 * fuel gauge, a change of status is announced, and one of the charge is not.
 */
#include <linux/module.h>
#include <linux/power_supply.h>

static struct power_supply *mains, *pack;
static bool online;
static int capacity = 50;

static int online_set(const char *text, const struct kernel_param *param)
{
	int error = param_set_bool(text, param);

	if (!error && mains && pack) {
		power_supply_changed(mains);
		power_supply_changed(pack);
	}
	return error;
}

static const struct kernel_param_ops online_ops = { .set = online_set, .get = param_get_bool };
module_param_cb(online, &online_ops, &online, 0600);
module_param(capacity, int, 0600);

static int supply_read(struct power_supply *supply, enum power_supply_property property,
		       union power_supply_propval *value)
{
	if (property == POWER_SUPPLY_PROP_ONLINE)
		value->intval = online;
	else if (property == POWER_SUPPLY_PROP_CAPACITY)
		value->intval = capacity;
	else if (!online)
		value->intval = POWER_SUPPLY_STATUS_DISCHARGING;
	else
		value->intval = capacity < 100 ? POWER_SUPPLY_STATUS_CHARGING
					       : POWER_SUPPLY_STATUS_FULL;
	return 0;
}

static const enum power_supply_property mains_properties[] = { POWER_SUPPLY_PROP_ONLINE };
static const enum power_supply_property pack_properties[] = {
	POWER_SUPPLY_PROP_STATUS, POWER_SUPPLY_PROP_CAPACITY,
};

static const struct power_supply_desc mains_desc = {
	.name = "mains",
	.type = POWER_SUPPLY_TYPE_MAINS,
	.properties = mains_properties,
	.num_properties = ARRAY_SIZE(mains_properties),
	.get_property = supply_read,
};

static const struct power_supply_desc pack_desc = {
	.name = "pack",
	.type = POWER_SUPPLY_TYPE_BATTERY,
	.properties = pack_properties,
	.num_properties = ARRAY_SIZE(pack_properties),
	.get_property = supply_read,
};

static int __init battery_init(void)
{
	mains = power_supply_register(NULL, &mains_desc, NULL);
	if (IS_ERR(mains))
		return PTR_ERR(mains);
	pack = power_supply_register(NULL, &pack_desc, NULL);
	if (IS_ERR(pack))
		power_supply_unregister(mains);
	return PTR_ERR_OR_ZERO(pack);
}
module_init(battery_init);

static void __exit battery_exit(void)
{
	power_supply_unregister(pack);
	power_supply_unregister(mains);
}
module_exit(battery_exit);

MODULE_DESCRIPTION("Test battery for catled");
MODULE_LICENSE("GPL");
