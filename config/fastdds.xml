<?xml version="1.0" encoding="UTF-8"?>
<!--
  For Fast DDS 2 (Jazzy); fastdds3.xml is the same for Fast DDS 3 (Kilted and later).
  Fast DDS notices a lost packet at its writer's next heartbeat, by default after 3 s, and holds
  back all that follows until then. That is longer than a lease. The nodes load this file unless
  FASTRTPS_DEFAULT_PROFILES_FILE names another; copy the setting into any profile of your own.
-->
<profiles xmlns="http://www.eprosima.com/XMLSchemas/fastRTPS_Profiles">
  <data_writer profile_name="mapd" is_default_profile="true">
    <times>
      <heartbeatPeriod>
        <sec>0</sec>
        <nanosec>100000000</nanosec>
      </heartbeatPeriod>
    </times>
  </data_writer>
</profiles>
