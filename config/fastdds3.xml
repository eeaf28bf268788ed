<?xml version="1.0" encoding="UTF-8"?>
<!-- fastdds.xml in the spelling of Fast DDS 3, which reads FASTDDS_DEFAULT_PROFILES_FILE. -->
<profiles xmlns="http://www.eprosima.com">
  <data_writer profile_name="mapd" is_default_profile="true">
    <times>
      <heartbeat_period>
        <sec>0</sec>
        <nanosec>100000000</nanosec>
      </heartbeat_period>
    </times>
  </data_writer>
</profiles>
