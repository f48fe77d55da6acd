/* Sets an LED, starts a scene and hears a signal, through proxies from gdbus-codegen. */

#include "catled.h"

#define AT(path) G_BUS_TYPE_SYSTEM, G_DBUS_PROXY_FLAGS_NONE, "org.catled1", "/org/catled1" path

static void on_hold_ended(CatledManager *manager, const char *id, const char *reason, gpointer loop)
{
	g_print("%s\n", reason);
	g_main_loop_quit(loop);
}

int main(void)
{
	GMainLoop *loop = g_main_loop_new(NULL, FALSE);
	CatledManager *manager = catled_manager_proxy_new_for_bus_sync(AT(""), NULL, NULL);
	CatledLed *led = catled_led_proxy_new_for_bus_sync(AT("/led/backlight"), NULL, NULL);
	CatledScene *scene = catled_scene_proxy_new_for_bus_sync(AT("/scene/updating"), NULL, NULL);
	GVariant *state = g_variant_new_parsed("{'brightness': <0.4>}");
	char *id;

	g_signal_connect(manager, "hold-ended", G_CALLBACK(on_hold_ended), loop);
	if (!catled_led_call_set_sync(led, state, NULL, NULL) ||
	    !catled_scene_call_start_sync(scene, NULL, NULL) ||
	    !catled_scene_call_hold_sync(scene, &id, NULL, NULL) ||
	    !catled_manager_call_release_sync(manager, id, NULL, NULL))
		return 1;
	g_main_loop_run(loop);
	return 0;
}
