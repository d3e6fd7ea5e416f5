<?xml version="1.0" encoding="UTF-8"?>

<net version="1.20" junctionCornerDetail="5" limitTurnSpeed="5.50" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xsi:noNamespaceSchemaLocation="http://sumo.dlr.de/xsd/net_file.xsd">

    <location netOffset="0.00,0.00" convBoundary="0.00,0.00,8000.00,600.00" origBoundary="0.00,0.00,8000.00,600.00" projParameter="!"/>

    <edge id=":b_0" function="internal">
        <lane id=":b_0_0" index="0" allow="rail" speed="33.30" length="0.10" shape="2000.00,0.00 2000.00,0.00"/>
    </edge>
    <edge id=":c_0" function="internal">
        <lane id=":c_0_0" index="0" allow="rail" speed="33.30" length="13.12" shape="2198.24,0.00 2211.36,0.00"/>
    </edge>
    <edge id=":c_1" function="internal">
        <lane id=":c_1_0" index="0" allow="rail" speed="33.30" length="13.12" shape="2198.24,0.00 2201.64,0.34 2204.60,1.20 2207.52,2.36 2210.78,3.59"/>
    </edge>
    <edge id=":d_0" function="internal">
        <lane id=":d_0_0" index="0" allow="rail" speed="33.30" length="0.10" shape="4000.00,0.00 4000.00,0.00"/>
    </edge>
    <edge id=":e_0" function="internal">
        <lane id=":e_0_0" index="0" allow="rail" speed="33.30" length="14.14" shape="5987.60,0.00 6001.73,0.00"/>
    </edge>
    <edge id=":e_1" function="internal">
        <lane id=":e_1_0" index="0" allow="rail" speed="33.30" length="14.14" shape="5988.12,3.56 5991.57,2.40 5994.85,1.24 5998.17,0.35 6001.73,0.00"/>
    </edge>
    <edge id=":m_0" function="internal">
        <lane id=":m_0_0" index="0" allow="rail" speed="33.30" length="0.99" shape="3999.52,599.84 3999.80,599.93 4000.00,599.96 4000.20,599.93 4000.49,599.85"/>
    </edge>

    <edge id="ab" from="a" to="b" priority="-1" spreadType="center">
        <lane id="ab_0" index="0" allow="rail" speed="33.30" length="2000.00" shape="0.00,0.00 2000.00,0.00"/>
    </edge>
    <edge id="bc" from="b" to="c" priority="-1" spreadType="center">
        <lane id="bc_0" index="0" allow="rail" speed="33.30" length="198.24" shape="2000.00,0.00 2198.24,0.00"/>
    </edge>
    <edge id="cd" from="c" to="d" priority="-1" spreadType="center">
        <lane id="cd_0" index="0" allow="rail" speed="33.30" length="1788.64" shape="2211.36,0.00 4000.00,0.00"/>
    </edge>
    <edge id="cm" from="c" to="m" priority="-1" spreadType="center">
        <lane id="cm_0" index="0" allow="rail" speed="33.30" length="1885.50" shape="2210.78,3.59 3999.52,599.84"/>
    </edge>
    <edge id="de" from="d" to="e" priority="-1" spreadType="center">
        <lane id="de_0" index="0" allow="rail" speed="33.30" length="1987.60" shape="4000.00,0.00 5987.60,0.00"/>
    </edge>
    <edge id="ef" from="e" to="f" priority="-1" spreadType="center">
        <lane id="ef_0" index="0" allow="rail" speed="33.30" length="1998.27" shape="6001.73,0.00 8000.00,0.00"/>
    </edge>
    <edge id="me" from="m" to="e" priority="-1" spreadType="center">
        <lane id="me_0" index="0" allow="rail" speed="33.30" length="2075.15" shape="4000.49,599.85 5988.12,3.56"/>
    </edge>

    <junction id="a" type="dead_end" x="0.00" y="0.00" incLanes="" intLanes="" shape="0.00,1.60 0.00,-1.60"/>
    <junction id="b" type="rail_signal" x="2000.00" y="0.00" incLanes="ab_0" intLanes=":b_0_0" shape="2000.00,1.60 2000.00,-1.60 2000.00,1.60">
        <request index="0" response="0" foes="0" cont="0"/>
    </junction>
    <junction id="c" type="priority" x="2200.00" y="0.00" incLanes="bc_0" intLanes=":c_0_0 :c_1_0" shape="2210.27,5.11 2211.28,2.07 2211.36,1.60 2211.36,-1.60 2198.24,-1.60 2198.24,1.60 2200.89,1.72 2202.82,2.07 2204.38,2.61 2205.90,3.32 2207.75,4.16">
        <request index="0" response="00" foes="00" cont="0"/>
        <request index="1" response="00" foes="00" cont="0"/>
    </junction>
    <junction id="d" type="rail_signal" x="4000.00" y="0.00" incLanes="cd_0" intLanes=":d_0_0" shape="4000.00,1.60 4000.00,-1.60 4000.00,1.60">
        <request index="0" response="0" foes="0" cont="0"/>
    </junction>
    <junction id="e" type="priority" x="6000.00" y="0.00" incLanes="de_0 me_0" intLanes=":e_0_0 :e_1_0" shape="6001.73,1.60 6001.73,-1.60 5987.60,-1.60 5987.60,1.60 5987.66,2.03 5988.58,5.10 5991.35,4.16 5993.38,3.32 5995.05,2.61 5996.75,2.07 5998.85,1.72">
        <request index="0" response="00" foes="10" cont="0"/>
        <request index="1" response="01" foes="01" cont="0"/>
    </junction>
    <junction id="f" type="dead_end" x="8000.00" y="0.00" incLanes="ef_0" intLanes="" shape="8000.00,-1.60 8000.00,1.60"/>
    <junction id="m" type="rail_signal" x="4000.00" y="600.00" incLanes="cm_0" intLanes=":m_0_0" shape="4000.94,601.39 4000.03,598.32 3999.01,601.36 3999.72,601.56 3999.98,601.59 4000.24,601.57 4000.54,601.50">
        <request index="0" response="0" foes="0" cont="0"/>
    </junction>

    <connection from="ab" to="bc" fromLane="0" toLane="0" via=":b_0_0" tl="b" linkIndex="0" dir="s" state="O"/>
    <connection from="bc" to="cd" fromLane="0" toLane="0" via=":c_0_0" dir="s" state="M"/>
    <connection from="bc" to="cm" fromLane="0" toLane="0" via=":c_1_0" dir="L" state="M"/>
    <connection from="cd" to="de" fromLane="0" toLane="0" via=":d_0_0" tl="d" linkIndex="0" dir="s" state="O"/>
    <connection from="cm" to="me" fromLane="0" toLane="0" via=":m_0_0" tl="m" linkIndex="0" dir="s" state="O"/>
    <connection from="de" to="ef" fromLane="0" toLane="0" via=":e_0_0" dir="s" state="M"/>
    <connection from="me" to="ef" fromLane="0" toLane="0" via=":e_1_0" dir="s" state="M"/>

    <connection from=":b_0" to="bc" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":c_0" to="cd" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":c_1" to="cm" fromLane="0" toLane="0" dir="L" state="M"/>
    <connection from=":d_0" to="de" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":e_0" to="ef" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":e_1" to="ef" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":m_0" to="me" fromLane="0" toLane="0" dir="s" state="M"/>

</net>
