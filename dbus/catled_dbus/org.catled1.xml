<?xml version="1.0" encoding="UTF-8"?>
<!DOCTYPE node PUBLIC "-//freedesktop//DTD D-BUS Object Introspection 1.0//EN"
 "http://www.freedesktop.org/standards/dbus/1.0/introspect.dtd">
<!--
  The one definition of the API. Introspection, argument checks, access checks and the reference
  in docs/dbus-reference.md all come from it. A comment documents the element that follows it.
  org.catled1.Access is "read", "admin" or, where it is left out, "control".
  Qt's types are all ones that it ships, so that a generated proxy needs no header of the user's.
-->
<node>
  <!-- At `/org/catled1`, beside `org.freedesktop.DBus.ObjectManager`. -->
  <interface name="org.catled1.Manager">
    <!-- Changes the base of several LEDs or groups, by name: all of them or, on an error, none.
         An LED's own entry beats its group's. -->
    <method name="Apply">
      <arg name="states" type="a{sa{sv}}" direction="in"/>
      <annotation name="org.qtproject.QtDBus.QtTypeName.In0" value="QMap&lt;QString,QVariantMap&gt;"/>
    </method>
    <!-- Ends a hold, given its id or one of the calling user's hold names. Root may release any
         id. Fails with `NoSuchHold`. -->
    <method name="Release">
      <arg name="id" type="s" direction="in"/>
    </method>
    <!-- The holds, oldest first: `id`, `name`, `reason` (s), `leds` (ao), `uid` (u), `priority`
         (i), `state` (a{sv}, as it was asked for) and `since` (t, µs since the epoch), with `pid`
         and `unit` as in `SetBy`. What an
         active scene shows is a hold with `scene` (s) and `show` (a{sv}, the words for each LED);
         its `state` is that of its first LED. A hold on a scene has `keeps` (s) and no LEDs. -->
    <method name="ListHolds">
      <arg name="holds" type="aa{sv}" direction="out"/>
      <annotation name="org.catled1.Access" value="read"/>
      <annotation name="org.qtproject.QtDBus.QtTypeName.Out0" value="QList&lt;QVariantMap&gt;"/>
    </method>
    <!-- The last 256 faults, oldest first: `chip`, `kind`, `message` (s), `time` (t, µs since the
         epoch), and what was measured. -->
    <method name="ListFaults">
      <arg name="faults" type="aa{sv}" direction="out"/>
      <annotation name="org.catled1.Access" value="read"/>
      <annotation name="org.qtproject.QtDBus.QtTypeName.Out0" value="QList&lt;QVariantMap&gt;"/>
    </method>
    <!-- The light of some LEDs at this moment, by name, for programs that draw it. `frame` (ay)
         has a byte for each of `Channels`: how bright it is, with holds, effects and the dimmer,
         but before `gamma` and `balance`. It is all 0 while the LED is unavailable. During a fade
         or an effect, `ms` (u) says when to ask again. A call takes 1 KiB of names, and no groups. -->
    <method name="GetFrames">
      <arg name="leds" type="as" direction="in"/>
      <arg name="frames" type="a{sa{sv}}" direction="out"/>
      <annotation name="org.catled1.Access" value="read"/>
      <annotation name="org.qtproject.QtDBus.QtTypeName.Out0" value="QMap&lt;QString,QVariantMap&gt;"/>
    </method>
    <!-- Reads the config again, as SIGHUP does. Fails with `BadConfig`. -->
    <method name="Reload">
      <annotation name="org.catled1.Access" value="admin"/>
    </method>
    <!-- Says that someone has used the device, so that the time of `idle` begins anew. -->
    <method name="Activity"/>
    <!-- On a simulated board, makes a fact hold for the conditions of scenes, such as `link eth0`
         or `battery BAT0 12%`. -->
    <method name="Pretend">
      <arg name="fact" type="s" direction="in"/>
      <annotation name="org.catled1.Access" value="admin"/>
    </method>
    <!-- Begins to note what is sent to a chip, or with an empty name to all, for the caller alone.
         The trace ends with `StopTrace` or the connection. -->
    <method name="StartTrace">
      <arg name="chip" type="s" direction="in"/>
      <annotation name="org.catled1.Access" value="admin"/>
    </method>
    <!-- Takes the oldest [entries](bring-up.md#the-trace) of the caller's trace, and waits up to 10 s
         if there are none. At most 1024 are kept. -->
    <method name="ReadTrace">
      <arg name="entries" type="aa{sv}" direction="out"/>
      <annotation name="org.catled1.Access" value="admin"/>
      <annotation name="org.qtproject.QtDBus.QtTypeName.Out0" value="QList&lt;QVariantMap&gt;"/>
    </method>
    <!-- Ends the caller's trace, if it has one. -->
    <method name="StopTrace">
      <annotation name="org.catled1.Access" value="admin"/>
    </method>
    <!-- A chip had a fault, or recovered. `entry` is as in `ListFaults`. -->
    <signal name="Fault">
      <arg name="chip" type="s"/>
      <arg name="kind" type="s"/>
      <arg name="entry" type="a{sv}"/>
      <annotation name="org.qtproject.QtDBus.QtTypeName.In2" value="QVariantMap"/>
      <annotation name="org.qtproject.QtDBus.QtTypeName.Out2" value="QVariantMap"/>
    </signal>
    <!-- A hold ended. `reason` is `released`, `replaced`, `timeout`, `finished` (its effect),
         `disconnected` (its caller) or `removed` (its LEDs or its scene, by a reload). -->
    <signal name="HoldEnded">
      <arg name="id" type="s"/>
      <arg name="reason" type="s"/>
    </signal>
    <!-- The master dimmer, 0 to 1. -->
    <property name="Dimmer" type="d" access="readwrite"/>
    <!-- Why the config on disk is not the one that runs; else empty. -->
    <property name="ConfigError" type="s" access="read"/>
    <!-- A checksum of the files of the config that runs, as `catledctl check` prints it; empty if
         none runs. -->
    <property name="ConfigDigest" type="s" access="read"/>
    <!-- Why the state cannot be saved; else empty. -->
    <property name="SaveError" type="s" access="read"/>
    <!-- The file or folder that the config is read from. -->
    <property name="ConfigPath" type="s" access="read">
      <annotation name="org.freedesktop.DBus.Property.EmitsChangedSignal" value="const"/>
    </property>
    <!-- The daemon's version. -->
    <property name="Version" type="s" access="read">
      <annotation name="org.freedesktop.DBus.Property.EmitsChangedSignal" value="const"/>
    </property>
    <!-- The board is simulated. -->
    <property name="Simulated" type="b" access="read">
      <annotation name="org.freedesktop.DBus.Property.EmitsChangedSignal" value="const"/>
    </property>
  </interface>

  <!-- At `/org/catled1/led/NAME`, for LEDs and groups. -->
  <interface name="org.catled1.Led">
    <!-- Changes the base to a [state](dbus.md#states). -->
    <method name="Set">
      <arg name="state" type="a{sv}" direction="in"/>
      <annotation name="org.qtproject.QtDBus.QtTypeName.In0" value="QVariantMap"/>
    </method>
    <!-- `Set` with a line of words, such as `blue 40% breathe`. -->
    <method name="Show">
      <arg name="words" type="s" direction="in"/>
    </method>
    <!-- Adds to the base brightness, within `min_brightness` and 1. It moves by at least one level. -->
    <method name="Step">
      <arg name="delta" type="d" direction="in"/>
      <arg name="brightness" type="d" direction="out"/>
    </method>
    <!-- Switches the base off, or back on at its last brightness. A group goes off if any member
         is on, and then brings back just those. -->
    <method name="Toggle">
      <arg name="brightness" type="d" direction="out"/>
    </method>
    <!-- The whole base, in the form of `Shown`, whether or not a hold covers it. -->
    <method name="GetBase">
      <arg name="state" type="a{sv}" direction="out"/>
      <annotation name="org.catled1.Access" value="read"/>
      <annotation name="org.qtproject.QtDBus.QtTypeName.Out0" value="QVariantMap"/>
    </method>
    <!-- Shows a state over the base. Options: `priority` (i, default 0), `reason` (s), `timeout`
         (u, ms), `name` (s), `fade_out` (u, ms) and `dimmer` (b; if false, the master dimmer does
         not apply while it is the top hold). With neither a timeout nor a name it ends with the
         caller's connection. A hold replaces the same user's hold of the same name. -->
    <method name="Hold">
      <arg name="state" type="a{sv}" direction="in"/>
      <arg name="options" type="a{sv}" direction="in"/>
      <arg name="id" type="s" direction="out"/>
      <annotation name="org.qtproject.QtDBus.QtTypeName.In0" value="QVariantMap"/>
      <annotation name="org.qtproject.QtDBus.QtTypeName.In1" value="QVariantMap"/>
    </method>
    <!-- The base brightness as it was asked for, 0 to 1. Writing it is `Set`. -->
    <property name="Brightness" type="d" access="readwrite"/>
    <!-- The base colour. Writing it is `Set`. -->
    <property name="Color" type="(ddd)" access="readwrite">
      <annotation name="org.qtproject.QtDBus.QtTypeName" value="QVariant"/>
    </property>
    <!-- The hardware step of the brightest channel, with holds and the dimmer: the target of a
         fade, the peak of an effect. 0 while unavailable. -->
    <property name="Level" type="u" access="read"/>
    <!-- The same as a nominal current. 0 where `rset` is needed and not given. -->
    <property name="Milliamps" type="d" access="read"/>
    <!-- The state that shows, in a form that `Set` takes. While a trigger runs a kernel LED,
         `trigger` (s) names that, and passing this to `Set` gives the LED back to it. -->
    <property name="Shown" type="a{sv}" access="read">
      <annotation name="org.qtproject.QtDBus.QtTypeName" value="QVariantMap"/>
    </property>
    <!-- Why the light is not what `Shown` says, as a sentence for each kind; empty when it is. The
         [kinds](concepts.md#when-the-light-is-not-what-was-asked-for) are the keys. -->
    <property name="Problems" type="a{ss}" access="read">
      <annotation name="org.qtproject.QtDBus.QtTypeName" value="QMap&lt;QString,QString&gt;"/>
    </property>
    <!-- The id of the hold that shows, which is `scene:NAME` for a scene; or empty. -->
    <property name="HeldBy" type="s" access="read"/>
    <!-- Who last set the base since the boot: `time` (t, µs since the epoch) and, where they are
         known, `uid`, `pid` (u) and `unit` (s). It is empty if nobody has. -->
    <property name="SetBy" type="a{sv}" access="read">
      <annotation name="org.freedesktop.DBus.Property.EmitsChangedSignal" value="false"/>
      <annotation name="org.qtproject.QtDBus.QtTypeName" value="QVariantMap"/>
    </property>
    <!-- Its chip is ready; for a group, those of all members. -->
    <property name="Available" type="b" access="read"/>
    <!-- Its name in the config. -->
    <property name="Name" type="s" access="read">
      <annotation name="org.freedesktop.DBus.Property.EmitsChangedSignal" value="const"/>
    </property>
    <!-- The level at full brightness. This and the rest change only on a reload, and when the
         device of a kernel LED is opened; until then this is 0. -->
    <property name="MaxLevel" type="u" access="read"/>
    <!-- The current of its strongest channel at `MaxLevel`, or 0 if that is not known. -->
    <property name="MaxMilliamps" type="d" access="read"/>
    <!-- Its outputs, in the order of a frame. -->
    <property name="Channels" type="as" access="read"/>
    <!-- The colour of each channel; empty for an LED of one colour. -->
    <property name="Colors" type="as" access="read"/>
    <!-- Its chip; `/` for a group. -->
    <property name="Chip" type="o" access="read"/>
    <!-- The LEDs of a group. -->
    <property name="Members" type="ao" access="read"/>
  </interface>

  <!-- At `/org/catled1/scene/NAME`. A scene is active while it is started, or held, or its
       condition holds. -->
  <interface name="org.catled1.Scene">
    <!-- Starts it, and stops the others of its slot in the same change. If it is active already,
         its timeout and its finite effects start anew. -->
    <method name="Start"/>
    <!-- Undoes `Start`. It stays active if it is held or its condition holds. -->
    <method name="Stop"/>
    <!-- Keeps it active until `Release` or the end of the caller's connection. -->
    <method name="Hold">
      <arg name="id" type="s" direction="out"/>
    </method>
    <!-- It lies over its LEDs, though something of a higher priority may cover it. -->
    <property name="Active" type="b" access="read"/>
    <!-- Writing it is `Start` or `Stop`. -->
    <property name="Started" type="b" access="readwrite"/>
    <!-- Who last started it, as in `SetBy`. -->
    <property name="StartedBy" type="a{sv}" access="read">
      <annotation name="org.freedesktop.DBus.Property.EmitsChangedSignal" value="false"/>
      <annotation name="org.qtproject.QtDBus.QtTypeName" value="QVariantMap"/>
    </property>
    <!-- Why it is active or is not, for people to read. -->
    <property name="Reason" type="s" access="read"/>
    <!-- Its name in the config. -->
    <property name="Name" type="s" access="read">
      <annotation name="org.freedesktop.DBus.Property.EmitsChangedSignal" value="const"/>
    </property>
    <!-- As the config has it. This and the rest change only on a reload. -->
    <property name="Description" type="s" access="read"/>
    <!-- Its condition, or empty. -->
    <property name="When" type="s" access="read"/>
    <!-- On one scale with those of holds. -->
    <property name="Priority" type="i" access="read"/>
    <!-- The LEDs that it shows something on. -->
    <property name="Leds" type="ao" access="read"/>
  </interface>

  <!-- At `/org/catled1/sensor/NAME`. -->
  <interface name="org.catled1.Sensor">
    <!-- The reading that the light follows, after hysteresis; 0 unless `Valid`. It can be written,
         with any finite number, only if the sensor has no source. -->
    <property name="Value" type="d" access="readwrite"/>
    <!-- What its curve makes of `Value`, 0 to 1. -->
    <property name="Share" type="d" access="read"/>
    <!-- It has a value. -->
    <property name="Valid" type="b" access="read"/>
    <!-- Why its device gives no value; else empty. -->
    <property name="Error" type="s" access="read"/>
    <!-- Of `Value`, such as `lux`; or empty. -->
    <property name="Unit" type="s" access="read"/>
    <!-- Its name in the config. -->
    <property name="Name" type="s" access="read">
      <annotation name="org.freedesktop.DBus.Property.EmitsChangedSignal" value="const"/>
    </property>
  </interface>

  <!-- At `/org/catled1/chip/NAME`. A chain is one chip. -->
  <interface name="org.catled1.Chip">
    <!-- Programs the chip afresh. Fails with `Unavailable`. -->
    <method name="Resync"/>
    <!-- Its name in the config. -->
    <property name="Name" type="s" access="read">
      <annotation name="org.freedesktop.DBus.Property.EmitsChangedSignal" value="const"/>
    </property>
    <!-- The part number, or `kernel`, `gpio` or `pwm`. -->
    <property name="Model" type="s" access="read"/>
    <!-- The chips in the chain, or the pixels in the strip. -->
    <property name="Count" type="u" access="read"/>
    <!-- The LEDs on it. -->
    <property name="Leds" type="ao" access="read"/>
    <!-- `ready`, `absent`, `undervoltage`, `failed` or `suspended`. -->
    <property name="State" type="s" access="read"/>
    <!-- Its state was read back from the chip, not assumed. -->
    <property name="Verified" type="b" access="read"/>
    <!-- Something looks out for a reset: a supply source, or the periodic check. False for an
         EZDim chip with no supply source. -->
    <property name="Watched" type="b" access="read"/>
    <!-- The message of its latest fault, which stays after it has recovered. -->
    <property name="LastError" type="s" access="read">
      <annotation name="org.qtproject.QtDBus.PropertyGetter" value="lastFault"/>
    </property>
    <!-- What may spoil the light though the chip is ready, such as a modulation that may flicker. -->
    <property name="Warnings" type="as" access="read"/>
    <!-- How often each kind of fault has happened since the service was started. -->
    <property name="FaultCounts" type="a{st}" access="read">
      <annotation name="org.qtproject.QtDBus.QtTypeName" value="QMap&lt;QString,qulonglong&gt;"/>
    </property>
  </interface>

  <!-- Also on the CAT4002A, CAT4004A, CAT4003B, CAT4004B, CAT3648 and KTD253. -->
  <interface name="org.catled1.EzDim">
    <!-- The pulses since the chip was enabled, 0 to 31, or -1 when it is shut down or the count is
         unknown. The steps of a fade or effect are not announced. -->
    <property name="PulseCount" type="i" access="read"/>
  </interface>

  <!-- Also on every chip of a simulated board. -->
  <interface name="org.catled1.Simulator">
    <!-- The current through each LED pin, decoded from the wires. -->
    <method name="GetMilliamps">
      <arg name="milliamps" type="ad" direction="out"/>
      <annotation name="org.catled1.Access" value="admin"/>
      <annotation name="org.qtproject.QtDBus.QtTypeName.Out0" value="QList&lt;double&gt;"/>
    </method>
    <!-- Takes the supply from the chip, and from any that share it, for a time. Replies at once. -->
    <method name="Brownout">
      <arg name="ms" type="u" direction="in"/>
      <annotation name="org.catled1.Access" value="admin"/>
    </method>
    <!-- Removes the chip with its devices, or puts it back. -->
    <method name="SetPlugged">
      <arg name="plugged" type="b" direction="in"/>
      <annotation name="org.catled1.Access" value="admin"/>
    </method>
    <!-- Lengthens the next low pulse of an EZDim chip, as preemption would. -->
    <method name="StallNextPulse">
      <arg name="us" type="u" direction="in"/>
      <annotation name="org.catled1.Access" value="admin"/>
    </method>
  </interface>
</node>
