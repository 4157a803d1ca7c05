<?xml version="1.0"?>
<!--
  An electric air taxi for JSBSim: four lift rotors, a wing, and a reversible cruise propeller.
  It is a generic design, and no maker's. Its properties under taxi/ are in metres, newtons, watts and seconds.

  The figures here are those of VertiSync's default aircraft. For a run, VertiSync puts in those of each vehicle's own:
  the wing area, the mass and inertia, the gear's springs, the properties under aircraft/, and the top speed and climb.
  A copy of this file flies by the figures written in it. The controls go by the mass and inertia that JSBSim has.
-->
<fdm_config name="air_taxi" version="2.0" release="BETA">
  <metrics>
    <wingarea unit="M2">17.544</wingarea>
    <wingspan unit="M">12</wingspan>
    <chord unit="M">1.2</chord>
    <location name="AERORP" unit="M"><x>0</x> <y>0</y> <z>0</z></location>
  </metrics>

  <mass_balance>
    <ixx unit="KG*M2">6000</ixx>
    <iyy unit="KG*M2">5000</iyy>
    <izz unit="KG*M2">10000</izz>
    <emptywt unit="KG">2000</emptywt>
    <location name="CG" unit="M"><x>0</x> <y>0</y> <z>0</z></location>
    <pointmass name="passengers">
      <weight unit="KG">0</weight>
      <location unit="M"><x>0</x> <y>0</y> <z>0</z></location>
    </pointmass>
  </mass_balance>

  <ground_reactions>
    <contact type="BOGEY" name="front-left">
      <location unit="M"><x>-1.5</x> <y>-1.2</y> <z>-1.2</z></location>
      <static_friction>0.8</static_friction> <dynamic_friction>0.5</dynamic_friction> <rolling_friction>0.8</rolling_friction>
      <spring_coeff unit="N/M">25000</spring_coeff> <damping_coeff unit="N/M/SEC">3000</damping_coeff>
    </contact>
    <contact type="BOGEY" name="front-right">
      <location unit="M"><x>-1.5</x> <y>1.2</y> <z>-1.2</z></location>
      <static_friction>0.8</static_friction> <dynamic_friction>0.5</dynamic_friction> <rolling_friction>0.8</rolling_friction>
      <spring_coeff unit="N/M">25000</spring_coeff> <damping_coeff unit="N/M/SEC">3000</damping_coeff>
    </contact>
    <contact type="BOGEY" name="rear-left">
      <location unit="M"><x>1.5</x> <y>-1.2</y> <z>-1.2</z></location>
      <static_friction>0.8</static_friction> <dynamic_friction>0.5</dynamic_friction> <rolling_friction>0.8</rolling_friction>
      <spring_coeff unit="N/M">25000</spring_coeff> <damping_coeff unit="N/M/SEC">3000</damping_coeff>
    </contact>
    <contact type="BOGEY" name="rear-right">
      <location unit="M"><x>1.5</x> <y>1.2</y> <z>-1.2</z></location>
      <static_friction>0.8</static_friction> <dynamic_friction>0.5</dynamic_friction> <rolling_friction>0.8</rolling_friction>
      <spring_coeff unit="N/M">25000</spring_coeff> <damping_coeff unit="N/M/SEC">3000</damping_coeff>
    </contact>
  </ground_reactions>

  <system name="flight computer">
    <!-- What VertiSync asks for: a velocity over the ground, and a heading. -->
    <property value="0">vertisync/north-mps</property>
    <property value="0">vertisync/east-mps</property>
    <property value="0">vertisync/up-mps</property>
    <property value="0">vertisync/heading-rad</property>
    <!-- The mass of the passengers on board. -->
    <property value="0">vertisync/load-kg</property>
    <!-- What it is told, beside vertisync/power-kw: the most to ask for, and the longest time step. -->
    <property value="90">vertisync/top-speed-mps</property>
    <property value="8">vertisync/top-climb-mps</property>
    <property value="0.05">vertisync/tick-s</property>
    <!-- The discs of the four lift rotors together, and of the propeller. -->
    <property value="45">aircraft/disc-area-m2</property>
    <property value="4.5">aircraft/propeller-area-m2</property>
    <!-- Drag from ahead is dynamic pressure times (drag area + induced drag * wing area * lift coefficient squared). -->
    <property value="0.60647">aircraft/drag-area-m2</property>
    <property value="0.044827">aircraft/induced-drag</property>
    <!-- What the battery gives for each watt of ideal power, and the most that it gives. -->
    <property value="1.4286">aircraft/rotor-factor</property>
    <property value="1.1932">aircraft/propeller-factor</property>
    <property value="1000">aircraft/max-power-kw</property>
    <!-- The air that the lift rotors drive down; it is solved by iterating from one time step to the next. -->
    <property value="14.7">taxi/induced-mps</property>

    <channel name="airframe">
      <fcs_function name="taxi/load-lbs">
        <function><product><v>2.204623</v> <p>vertisync/load-kg</p></product></function>
        <output>inertia/pointmass-weight-lbs</output>
      </fcs_function>
      <fcs_function name="taxi/mass-kg">
        <function><max><v>1</v> <product><v>0.453592</v> <p>inertia/weight-lbs</p></product></max></function>
      </fcs_function>
      <fcs_function name="taxi/wing-m2">
        <function><product><v>0.092903</v> <p>metrics/Sw-sqft</p></product></function>
      </fcs_function>
    </channel>

    <!-- The air stream, and what it does to the airframe. The wing and tail work only in air that comes from ahead. -->
    <channel name="air">
      <fcs_function name="taxi/density">
        <function><product><v>515.379</v> <p>atmosphere/rho-slugs_ft3</p></product></function>
      </fcs_function>
      <fcs_function name="taxi/ahead-mps">
        <function><product><v>0.3048</v> <p>velocities/u-aero-fps</p></product></function>
      </fcs_function>
      <fcs_function name="taxi/sideways-mps">
        <function><product><v>0.3048</v> <p>velocities/v-aero-fps</p></product></function>
      </fcs_function>
      <fcs_function name="taxi/downward-mps">
        <function><product><v>0.3048</v> <p>velocities/w-aero-fps</p></product></function>
      </fcs_function>
      <fcs_function name="taxi/airspeed-mps">
        <function><product><v>0.3048</v> <p>velocities/vt-fps</p></product></function>
      </fcs_function>
      <!-- Half the density times the wing area. The tail and the sides of the body are in proportion to the wing. -->
      <fcs_function name="taxi/air-kg-m">
        <function><product><v>0.5</v> <p>taxi/density</p> <p>taxi/wing-m2</p></product></function>
      </fcs_function>
      <fcs_function name="taxi/air-kg-s">
        <function><product><p>taxi/air-kg-m</p> <max><p>taxi/ahead-mps</p> <v>0</v></max></product></function>
      </fcs_function>
      <!-- Dynamic pressure times wing area. -->
      <fcs_function name="taxi/wing-n">
        <function><product><p>taxi/air-kg-s</p> <p>taxi/ahead-mps</p></product></function>
      </fcs_function>
      <fcs_function name="taxi/alpha-rad">
        <function><atan2><p>taxi/downward-mps</p> <max><p>taxi/ahead-mps</p> <v>1</v></max></atan2></function>
      </fcs_function>
      <fcs_function name="taxi/lift-coefficient">
        <function><sum><v>0.5</v> <product><v>4.8</v> <p>taxi/alpha-rad</p></product></sum></function>
        <clipto><min>-0.6</min> <max>1.5</max></clipto>
      </fcs_function>
      <fcs_function name="taxi/lift-n">
        <function><product><p>taxi/wing-n</p> <p>taxi/lift-coefficient</p></product></function>
      </fcs_function>
      <!-- The last terms are drag: from ahead, from the side, and from below. -->
      <fcs_function name="taxi/aero-x-n">
        <function>
          <difference>
            <product><p>taxi/lift-n</p> <sin><p>taxi/alpha-rad</p></sin></product>
            <product><p>aircraft/induced-drag</p> <p>taxi/lift-n</p> <p>taxi/lift-coefficient</p></product>
            <product>
              <v>0.5</v> <p>taxi/density</p> <p>aircraft/drag-area-m2</p> <p>taxi/airspeed-mps</p> <p>taxi/ahead-mps</p>
            </product>
          </difference>
        </function>
      </fcs_function>
      <fcs_function name="taxi/aero-y-n">
        <function>
          <product><v>-0.3</v> <p>taxi/air-kg-m</p> <p>taxi/airspeed-mps</p> <p>taxi/sideways-mps</p></product>
        </function>
      </fcs_function>
      <fcs_function name="taxi/aero-z-n">
        <function>
          <difference>
            <product><v>-1</v> <p>taxi/lift-n</p> <cos><p>taxi/alpha-rad</p></cos></product>
            <product>
              <v>0.7</v> <p>taxi/air-kg-m</p> <abs><p>taxi/downward-mps</p></abs> <p>taxi/downward-mps</p>
            </product>
          </difference>
        </function>
      </fcs_function>
      <fcs_function name="taxi/tail-pitch-nm">
        <function>
          <difference>
            <product><v>-0.6</v> <p>taxi/wing-n</p> <sin><p>taxi/alpha-rad</p></sin></product>
            <product><v>6</v> <p>taxi/air-kg-s</p> <p>velocities/q-rad_sec</p></product>
          </difference>
        </function>
      </fcs_function>
      <fcs_function name="taxi/tail-yaw-nm">
        <function>
          <product>
            <p>taxi/air-kg-s</p>
            <difference>
              <product><v>0.45</v> <p>taxi/sideways-mps</p></product>
              <product><v>4.5</v> <p>velocities/r-rad_sec</p></product>
            </difference>
          </product>
        </function>
      </fcs_function>
      <fcs_function name="taxi/wing-roll-nm">
        <function><product><v>-25</v> <p>taxi/air-kg-s</p> <p>velocities/p-rad_sec</p></product></function>
      </fcs_function>
    </channel>

    <!-- From the velocity asked for to the force that it takes, along and across the heading and upward. -->
    <channel name="velocity">
      <fcs_function name="taxi/north-mps2">
        <function>
          <difference>
            <p>vertisync/north-mps</p>
            <product><v>0.3048</v> <p>velocities/v-north-fps</p></product>
          </difference>
        </function>
      </fcs_function>
      <fcs_function name="taxi/east-mps2">
        <function>
          <difference>
            <p>vertisync/east-mps</p>
            <product><v>0.3048</v> <p>velocities/v-east-fps</p></product>
          </difference>
        </function>
      </fcs_function>
      <!-- The mass, less whatever keeps the acceleration to 3.4 m/s2. -->
      <fcs_function name="taxi/ease">
        <function>
          <quotient>
            <p>taxi/mass-kg</p>
            <max>
              <v>1</v>
              <quotient>
                <sqrt>
                  <sum>
                    <product><p>taxi/north-mps2</p> <p>taxi/north-mps2</p></product>
                    <product><p>taxi/east-mps2</p> <p>taxi/east-mps2</p></product>
                  </sum>
                </sqrt>
                <v>3.4</v>
              </quotient>
            </max>
          </quotient>
        </function>
      </fcs_function>
      <fcs_function name="taxi/forward-n">
        <function>
          <product>
            <p>taxi/ease</p>
            <sum>
              <product><p>taxi/north-mps2</p> <cos><p>attitude/psi-rad</p></cos></product>
              <product><p>taxi/east-mps2</p> <sin><p>attitude/psi-rad</p></sin></product>
            </sum>
          </product>
        </function>
      </fcs_function>
      <fcs_function name="taxi/right-n">
        <function>
          <product>
            <p>taxi/ease</p>
            <difference>
              <product><p>taxi/east-mps2</p> <cos><p>attitude/psi-rad</p></cos></product>
              <product><p>taxi/north-mps2</p> <sin><p>attitude/psi-rad</p></sin></product>
            </difference>
          </product>
        </function>
      </fcs_function>
      <fcs_function name="taxi/up-mps2">
        <function>
          <product>
            <v>1.5</v>
            <difference>
              <p>vertisync/up-mps</p>
              <product><v>0.3048</v> <p>velocities/h-dot-fps</p></product>
            </difference>
          </product>
        </function>
        <clipto><min>-2.5</min> <max>2.5</max></clipto>
      </fcs_function>
      <fcs_function name="taxi/up-n">
        <function><product><p>taxi/mass-kg</p> <sum><v>9.807</v> <p>taxi/up-mps2</p></sum></product></function>
      </fcs_function>
    </channel>

    <!-- It banks to go sideways. As it gathers speed, it pitches for the wing to carry the weight. -->
    <channel name="attitude">
      <fcs_function name="taxi/wingborne">
        <function>
          <difference>
            <quotient><p>taxi/wing-n</p> <product><v>4</v> <p>taxi/mass-kg</p></product></quotient>
            <v>0.2</v>
          </difference>
        </function>
        <clipto><min>0</min> <max>1</max></clipto>
      </fcs_function>
      <fcs_function name="taxi/bank-rad">
        <function>
          <atan2><difference><p>taxi/right-n</p> <p>taxi/aero-y-n</p></difference> <p>taxi/up-n</p></atan2>
        </function>
        <clipto><min>-0.5</min> <max>0.5</max></clipto>
      </fcs_function>
      <fcs_function name="taxi/wanted-alpha-rad">
        <function>
          <quotient>
            <difference>
              <quotient>
                <quotient><p>taxi/up-n</p> <cos><p>attitude/phi-rad</p></cos></quotient>
                <max><p>taxi/wing-n</p> <v>1</v></max>
              </quotient>
              <v>0.5</v>
            </difference>
            <v>4.8</v>
          </quotient>
        </function>
        <clipto><min>-0.1</min> <max>0.146</max></clipto>
      </fcs_function>
      <fcs_function name="taxi/pitch-rad">
        <function>
          <product>
            <p>taxi/wingborne</p>
            <difference>
              <sum><p>attitude/theta-rad</p> <p>taxi/wanted-alpha-rad</p></sum>
              <p>taxi/alpha-rad</p>
            </difference>
          </product>
        </function>
        <clipto><min>-0.3</min> <max>0.3</max></clipto>
      </fcs_function>
      <!-- On the wing, the nose must turn as fast as the flight path is to. -->
      <fcs_function name="taxi/pitch-rad-s">
        <function>
          <quotient>
            <product><p>taxi/wingborne</p> <p>taxi/up-mps2</p></product>
            <max><p>taxi/airspeed-mps</p> <v>20</v></max>
          </quotient>
        </function>
      </fcs_function>
      <fcs_function name="taxi/heading-error-rad">
        <function>
          <atan2>
            <sin><difference><p>vertisync/heading-rad</p> <p>attitude/psi-rad</p></difference></sin>
            <cos><difference><p>vertisync/heading-rad</p> <p>attitude/psi-rad</p></difference></cos>
          </atan2>
        </function>
        <clipto><min>-0.3</min> <max>0.3</max></clipto>
      </fcs_function>
      <fcs_function name="taxi/most-nm">
        <function><product><v>7</v> <p>taxi/mass-kg</p></product></function>
      </fcs_function>
      <fcs_function name="taxi/roll-nm">
        <function>
          <difference>
            <product>
              <v>1.3558</v> <p>inertia/ixx-slugs_ft2</p>
              <difference>
                <product><v>5</v> <difference><p>taxi/bank-rad</p> <p>attitude/phi-rad</p></difference></product>
                <product><v>4</v> <p>velocities/p-rad_sec</p></product>
              </difference>
            </product>
            <p>taxi/wing-roll-nm</p>
          </difference>
        </function>
        <clipto><min>-taxi/most-nm</min> <max>taxi/most-nm</max></clipto>
      </fcs_function>
      <fcs_function name="taxi/pitch-nm">
        <function>
          <difference>
            <product>
              <v>1.3558</v> <p>inertia/iyy-slugs_ft2</p>
              <difference>
                <product><v>5</v> <difference><p>taxi/pitch-rad</p> <p>attitude/theta-rad</p></difference></product>
                <product>
                  <v>4</v> <difference><p>velocities/thetadot-rad_sec</p> <p>taxi/pitch-rad-s</p></difference>
                </product>
              </difference>
            </product>
            <p>taxi/tail-pitch-nm</p>
          </difference>
        </function>
        <clipto><min>-taxi/most-nm</min> <max>taxi/most-nm</max></clipto>
      </fcs_function>
      <fcs_function name="taxi/yaw-nm">
        <function>
          <difference>
            <product>
              <v>1.3558</v> <p>inertia/izz-slugs_ft2</p>
              <sum>
                <p>taxi/heading-error-rad</p>
                <product>
                  <v>2</v>
                  <difference>
                    <quotient>
                      <product><p>taxi/wingborne</p> <p>taxi/right-n</p></product>
                      <product><p>taxi/mass-kg</p> <max><p>taxi/airspeed-mps</p> <v>20</v></max></product>
                    </quotient>
                    <p>velocities/psidot-rad_sec</p>
                  </difference>
                </product>
              </sum>
            </product>
            <product><p>taxi/wingborne</p> <p>taxi/tail-yaw-nm</p></product>
          </difference>
        </function>
        <clipto><min>-taxi/most-nm</min> <max>taxi/most-nm</max></clipto>
      </fcs_function>
    </channel>

    <!-- The control surfaces take over the moments as the wing takes the weight. The rotors give the rest. -->
    <channel name="rotors">
      <!-- The lift rotors come first for the battery's power. -->
      <fcs_function name="taxi/lift-w-per-n">
        <function>
          <product>
            <p>aircraft/rotor-factor</p>
            <sum><p>taxi/induced-mps</p> <max><v>0</v> <product><v>-1</v> <p>taxi/downward-mps</p></product></max></sum>
          </product>
        </function>
      </fcs_function>
      <fcs_function name="taxi/rotor-limit-n">
        <function>
          <quotient>
            <product><v>250</v> <p>aircraft/max-power-kw</p></product>
            <max><v>1</v> <p>taxi/lift-w-per-n</p></max>
          </quotient>
        </function>
      </fcs_function>
      <fcs_function name="taxi/rotor-n">
        <function>
          <sum>
            <quotient>
              <product>
                <sum>
                  <product><p>taxi/forward-n</p> <sin><p>attitude/theta-rad</p></sin> <v>-1</v></product>
                  <product><p>taxi/up-n</p> <cos><p>attitude/theta-rad</p></cos></product>
                </sum>
                <cos><p>attitude/phi-rad</p></cos>
              </product>
              <v>4</v>
            </quotient>
            <quotient>
              <sum><product><p>taxi/right-n</p> <sin><p>attitude/phi-rad</p></sin></product> <p>taxi/aero-z-n</p></sum>
              <v>4</v>
            </quotient>
          </sum>
        </function>
        <clipto><min>0</min> <max>taxi/rotor-limit-n</max></clipto>
      </fcs_function>
      <fcs_function name="taxi/rotor-roll-n">
        <function>
          <quotient>
            <product><difference><v>1</v> <p>taxi/wingborne</p></difference> <p>taxi/roll-nm</p></product>
            <v>12</v>
          </quotient>
        </function>
      </fcs_function>
      <fcs_function name="taxi/rotor-pitch-n">
        <function>
          <quotient>
            <product><difference><v>1</v> <p>taxi/wingborne</p></difference> <p>taxi/pitch-nm</p></product>
            <v>12</v>
          </quotient>
        </function>
      </fcs_function>
      <fcs_function name="taxi/most-yaw-n">
        <function><product><v>0.25</v> <p>taxi/rotor-n</p></product></function>
      </fcs_function>
      <!-- The rotors are canted, so that with its torque each one yaws the aircraft by 0.5 Nm for each newton. -->
      <fcs_function name="taxi/rotor-yaw-n">
        <function>
          <quotient>
            <product><difference><v>1</v> <p>taxi/wingborne</p></difference> <p>taxi/yaw-nm</p></product>
            <v>2</v>
          </quotient>
        </function>
        <clipto><min>-taxi/most-yaw-n</min> <max>taxi/most-yaw-n</max></clipto>
      </fcs_function>
      <fcs_function name="taxi/front-left-wanted-n">
        <function>
          <sum><p>taxi/rotor-n</p> <p>taxi/rotor-roll-n</p> <p>taxi/rotor-pitch-n</p> <p>taxi/rotor-yaw-n</p></sum>
        </function>
        <clipto><min>0</min> <max>1e9</max></clipto>
      </fcs_function>
      <lag_filter name="taxi/front-left-n"><input>taxi/front-left-wanted-n</input> <c1>12</c1></lag_filter>
      <fcs_function name="taxi/front-right-wanted-n">
        <function>
          <difference>
            <sum><difference><p>taxi/rotor-n</p> <p>taxi/rotor-roll-n</p></difference> <p>taxi/rotor-pitch-n</p></sum>
            <p>taxi/rotor-yaw-n</p>
          </difference>
        </function>
        <clipto><min>0</min> <max>1e9</max></clipto>
      </fcs_function>
      <lag_filter name="taxi/front-right-n"><input>taxi/front-right-wanted-n</input> <c1>12</c1></lag_filter>
      <fcs_function name="taxi/rear-left-wanted-n">
        <function>
          <difference>
            <sum><p>taxi/rotor-n</p> <p>taxi/rotor-roll-n</p></sum>
            <p>taxi/rotor-pitch-n</p>
            <p>taxi/rotor-yaw-n</p>
          </difference>
        </function>
        <clipto><min>0</min> <max>1e9</max></clipto>
      </fcs_function>
      <lag_filter name="taxi/rear-left-n"><input>taxi/rear-left-wanted-n</input> <c1>12</c1></lag_filter>
      <fcs_function name="taxi/rear-right-wanted-n">
        <function>
          <sum>
            <difference><p>taxi/rotor-n</p> <p>taxi/rotor-roll-n</p> <p>taxi/rotor-pitch-n</p></difference>
            <p>taxi/rotor-yaw-n</p>
          </sum>
        </function>
        <clipto><min>0</min> <max>1e9</max></clipto>
      </fcs_function>
      <lag_filter name="taxi/rear-right-n"><input>taxi/rear-right-wanted-n</input> <c1>12</c1></lag_filter>
      <fcs_function name="taxi/propeller-limit-n">
        <function>
          <min>
            <product><v>5</v> <p>taxi/mass-kg</p></product>
            <quotient>
              <max>
                <v>0</v>
                <difference><product><v>1000</v> <p>aircraft/max-power-kw</p></product> <p>taxi/lift-w</p></difference>
              </max>
              <max><v>1</v> <p>taxi/propeller-w-per-n</p></max>
            </quotient>
          </min>
        </function>
      </fcs_function>
      <fcs_function name="taxi/propeller-wanted-n">
        <function>
          <difference>
            <sum>
              <product><p>taxi/forward-n</p> <cos><p>attitude/theta-rad</p></cos></product>
              <product><p>taxi/up-n</p> <sin><p>attitude/theta-rad</p></sin></product>
            </sum>
            <p>taxi/aero-x-n</p>
          </difference>
        </function>
        <clipto><min>-taxi/propeller-limit-n</min> <max>taxi/propeller-limit-n</max></clipto>
      </fcs_function>
      <lag_filter name="taxi/propeller-n"><input>taxi/propeller-wanted-n</input> <c1>6</c1></lag_filter>
    </channel>

    <!-- Momentum theory for the air through each disc. Braking gains nothing. -->
    <channel name="power">
      <fcs_function name="taxi/lift-rotors-n">
        <function>
          <sum><p>taxi/front-left-n</p> <p>taxi/front-right-n</p> <p>taxi/rear-left-n</p> <p>taxi/rear-right-n</p></sum>
        </function>
      </fcs_function>
      <!-- Glauert: thrust = 2 density area induced |air through the disc|. Half a step toward it is taken each time. -->
      <fcs_function name="taxi/next-induced-mps">
        <function>
          <product>
            <v>0.5</v>
            <sum>
              <p>taxi/induced-mps</p>
              <quotient>
                <p>taxi/lift-rotors-n</p>
                <product>
                  <v>2</v>
                  <p>aircraft/disc-area-m2</p>
                  <p>taxi/density</p>
                  <sqrt>
                    <sum>
                      <v>1</v>
                      <product><p>taxi/ahead-mps</p> <p>taxi/ahead-mps</p></product>
                      <product><p>taxi/sideways-mps</p> <p>taxi/sideways-mps</p></product>
                      <pow>
                        <sum>
                          <p>taxi/induced-mps</p>
                          <max><v>0</v> <product><v>-1</v> <p>taxi/downward-mps</p></product></max>
                        </sum>
                        <v>2</v>
                      </pow>
                    </sum>
                  </sqrt>
                </product>
              </quotient>
            </sum>
          </product>
        </function>
        <output>taxi/induced-mps</output>
      </fcs_function>
      <fcs_function name="taxi/lift-w">
        <function><product><p>taxi/lift-rotors-n</p> <p>taxi/lift-w-per-n</p></product></function>
      </fcs_function>
      <fcs_function name="taxi/propeller-w-per-n">
        <function>
          <product>
            <p>aircraft/propeller-factor</p>
            <max>
              <v>0</v>
              <sum>
                <sqrt>
                  <sum>
                    <product><v>0.25</v> <p>taxi/ahead-mps</p> <p>taxi/ahead-mps</p></product>
                    <quotient>
                      <abs><p>taxi/propeller-n</p></abs>
                      <product><v>2</v> <p>aircraft/propeller-area-m2</p> <p>taxi/density</p></product>
                    </quotient>
                  </sum>
                </sqrt>
                <quotient>
                  <product><v>0.5</v> <p>taxi/ahead-mps</p> <p>taxi/propeller-n</p></product>
                  <max><v>1</v> <abs><p>taxi/propeller-n</p></abs></max>
                </quotient>
              </sum>
            </max>
          </product>
        </function>
      </fcs_function>
      <fcs_function name="taxi/propeller-w">
        <function><product><abs><p>taxi/propeller-n</p></abs> <p>taxi/propeller-w-per-n</p></product></function>
      </fcs_function>
      <fcs_function name="vertisync/power-kw">
        <function><quotient><sum><p>taxi/lift-w</p> <p>taxi/propeller-w</p></sum> <v>1000</v></quotient></function>
      </fcs_function>
    </channel>
  </system>

  <!-- JSBSim takes pounds and foot pounds. -->
  <external_reactions>
    <force name="front-left-rotor" frame="BODY">
      <function><product><v>0.224809</v> <p>taxi/front-left-n</p></product></function>
      <location unit="M"><x>-3</x> <y>-3</y> <z>0</z></location>
      <direction><x>0</x> <y>0</y> <z>-1</z></direction>
    </force>
    <force name="front-right-rotor" frame="BODY">
      <function><product><v>0.224809</v> <p>taxi/front-right-n</p></product></function>
      <location unit="M"><x>-3</x> <y>3</y> <z>0</z></location>
      <direction><x>0</x> <y>0</y> <z>-1</z></direction>
    </force>
    <force name="rear-left-rotor" frame="BODY">
      <function><product><v>0.224809</v> <p>taxi/rear-left-n</p></product></function>
      <location unit="M"><x>3</x> <y>-3</y> <z>0</z></location>
      <direction><x>0</x> <y>0</y> <z>-1</z></direction>
    </force>
    <force name="rear-right-rotor" frame="BODY">
      <function><product><v>0.224809</v> <p>taxi/rear-right-n</p></product></function>
      <location unit="M"><x>3</x> <y>3</y> <z>0</z></location>
      <direction><x>0</x> <y>0</y> <z>-1</z></direction>
    </force>
    <force name="propeller" frame="BODY">
      <function><product><v>0.224809</v> <p>taxi/propeller-n</p></product></function>
      <location unit="M"><x>4</x> <y>0</y> <z>0</z></location>
      <direction><x>1</x> <y>0</y> <z>0</z></direction>
    </force>
    <moment name="rotor-torque" frame="BODY">
      <function>
        <product>
          <v>0.737562</v>
          <v>0.5</v>
          <difference>
            <sum><p>taxi/front-left-n</p> <p>taxi/rear-right-n</p></sum>
            <p>taxi/front-right-n</p>
            <p>taxi/rear-left-n</p>
          </difference>
        </product>
      </function>
      <direction><x>0</x> <y>0</y> <z>1</z></direction>
    </moment>
  </external_reactions>

  <aerodynamics>
    <axis name="X">
      <function name="aero/x">
        <product><v>0.224809</v> <p>taxi/aero-x-n</p></product>
      </function>
    </axis>
    <axis name="Y">
      <function name="aero/y">
        <product><v>0.224809</v> <p>taxi/aero-y-n</p></product>
      </function>
    </axis>
    <axis name="Z">
      <function name="aero/z">
        <product><v>0.224809</v> <p>taxi/aero-z-n</p></product>
      </function>
    </axis>
    <axis name="ROLL">
      <function name="aero/roll">
        <product>
          <v>0.737562</v>
          <sum><p>taxi/wing-roll-nm</p> <product><p>taxi/wingborne</p> <p>taxi/roll-nm</p></product></sum>
        </product>
      </function>
    </axis>
    <axis name="PITCH">
      <function name="aero/pitch">
        <product>
          <v>0.737562</v>
          <sum><p>taxi/tail-pitch-nm</p> <product><p>taxi/wingborne</p> <p>taxi/pitch-nm</p></product></sum>
        </product>
      </function>
    </axis>
    <axis name="YAW">
      <function name="aero/yaw">
        <product>
          <v>0.737562</v>
          <sum><p>taxi/tail-yaw-nm</p> <product><p>taxi/wingborne</p> <p>taxi/yaw-nm</p></product></sum>
        </product>
      </function>
    </axis>
  </aerodynamics>
</fdm_config>
