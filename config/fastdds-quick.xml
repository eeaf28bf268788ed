<?xml version="1.0" encoding="UTF-8"?>
<!--
  fastdds.xml, for the token server and operators' commands. A process that starts may find
  another only at that one's next announcement, by default after up to 3 s.
  Other nodes keep the default, since each announces itself to all.
-->
<dds xmlns="http://www.eprosima.com/XMLSchemas/fastRTPS_Profiles">
  <!-- Fast DDS would print its errors into a command's output. -->
  <log>
    <use_default>FALSE</use_default>
    <consumer>
      <class>StdoutErrConsumer</class>
    </consumer>
  </log>
  <profiles>
    <participant profile_name="mapd" is_default_profile="true">
      <rtps>
        <builtin>
          <discovery_config>
            <leaseAnnouncement>
              <sec>0</sec>
              <nanosec>150000000</nanosec>
            </leaseAnnouncement>
            <initialAnnouncements>
              <count>20</count>
              <period>
                <sec>0</sec>
                <nanosec>20000000</nanosec>
              </period>
            </initialAnnouncements>
          </discovery_config>
        </builtin>
      </rtps>
    </participant>
    <data_writer profile_name="mapd" is_default_profile="true">
      <times>
        <heartbeatPeriod>
          <sec>0</sec>
          <nanosec>100000000</nanosec>
        </heartbeatPeriod>
      </times>
    </data_writer>
  </profiles>
</dds>
